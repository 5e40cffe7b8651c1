"""One network, C given A and B, as each producer spells it. A and B differ in size, so a wrong order shows."""

ROWS = {("x", "u"): 0.1, ("x", "v"): 0.2, ("x", "w"): 0.3, ("y", "u"): 0.4, ("y", "v"): 0.55, ("y", "w"): 0.75}
CHILD_FASTEST = "0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.55 0.45 0.75 0.25"
CHILD_SLOWEST = "0.1 0.2 0.3 0.4 0.55 0.75 0.9 0.8 0.7 0.6 0.45 0.25"

BIF_HEAD = """network n { }
variable A { type discrete [ 2 ] { x, y }; }
variable B { type discrete [ 3 ] { u, v, w }; }
variable C { type discrete [ 2 ] { on, off }; }
probability ( A ) { table 0.25, 0.75; }
probability ( B ) { table 0.2, 0.3, 0.5; }
"""
BIF = (
    BIF_HEAD
    + """probability ( C | A, B ) {
  (y, w) 0.75, 0.25;
  (x, u) 0.1, 0.9;
  (y, u) 0.4, 0.6;
  (x, v) 0.2, 0.8;
  (y, v) 0.55, 0.45;
  (x, w) 0.3, 0.7;
}
"""
)
DSC_HEAD = """belief network
node A { type : discrete [ 2 ] = { "x", "y" }; }
node B { name = "b; really"; type = discrete [ 3 ] { "u", "v", "w" }; }
node C { type is discrete [ 2 ] choice of { "on", "off" }; }
probability ( A ) { 0.25, 0.75; }
probability ( B ) { 0.2, 0.3, 0.5; }
"""
NET = f"""net {{ node_size = (80 40); }}
node A {{ label = "100% sure"; states = ("x" "y"); }} % a "comment
discrete node B {{ states = (u v w); }}
node C {{ states = (" on " "off"); }}
potential (A |) {{ data = (1 3); experience = 4; }}
potential (B) {{ data = (0.2 0.3 0.5); }}
potential (C | A B) {{ data = ((({CHILD_FASTEST}))); }}
"""
DNE = f"""// ~->[DNET-1]->~
bnet n {{
comment = "over two lines; \\
\twith a \\"quote\\" // and }}";
visual V1 {{ nodefont = font {{shape= "Arial"; size= 9;}}; NodeSet Node {{BuiltIn = 1;}}; }};
node A {{ kind = NATURE; discrete = TRUE; states = (x, y); levels = (1, 0); parents = (); probs = (0.25, 0.75); }};
node Title {{ kind = CONSTANT; discrete = FALSE; parents = (); title = "A title"; }};
node B {{ numstates = 3; statetitles = ("u", "v", "w"); probs = (0.2, 0.3, 0.5); user U1 {{ states = "no"; }}; }};
node C {{
\tstates = (on, off);
\tparents = (A, B);
\tprobs = // on off // A B ;
\t\t((({CHILD_FASTEST.replace(" ", ", ")})));
\tvisual V1 {{ link 1 {{ path = ((1, 2), (3, 4)); }}; }};
\t}};
}};
"""
UAI = f"""# A comment
BAYES
3
2 3 2
3
3 0 1 2
1 0
1 1 # B

12 {CHILD_FASTEST}
2 0.25 0.75
3 0.2 0.3 0.5
"""


def _xmlbif(state, block, numbers):
    variables = {"A": "x y", "B": "u v w", "C": "on off"}
    tables = {"A": "0.25 0.75", "B": "0.2 0.3 0.5", "C": numbers}
    text = '<?xml version="1.0"?>\n<!DOCTYPE BIF [<!ELEMENT BIF (NETWORK)*>]>\n<BIF><NETWORK><NAME>n</NAME>\n'
    for name, states in variables.items():
        text += (
            f"<VARIABLE><NAME>{name}</NAME>{''.join(f'<{state}>{s}</{state}>' for s in states.split())}</VARIABLE>\n"
        )
    for name, table in tables.items():
        given = "<GIVEN>A</GIVEN><GIVEN>B</GIVEN>" * (name == "C")
        text += f"<{block}><FOR>{name}</FOR>{given}<TABLE>{table}</TABLE></{block}>\n"
    return text + "</NETWORK></BIF>\n"


XDSL_HEAD = """<?xml version="1.0"?>
<smile version="1.0" id="n"><nodes>
<cpt id="A"><state id="x"/><state id="y"/><probabilities>0.25 0.75</probabilities></cpt>
<cpt id="B"><state id="u"/><state id="v"/><state id="w"/><probabilities>0.2 0.3 0.5</probabilities></cpt>
"""


def xdsl(kind, body):
    node = f'<{kind} id="C"><state id="on"/><state id="off"/><parents>A B</parents>{body}</{kind}>'
    return f"{XDSL_HEAD}{node}\n</nodes></smile>\n"


DIALECTS = {
    "bif rows": BIF,
    "bif table": BIF_HEAD + f"probability ( C | A, B ) {{ table {CHILD_SLOWEST}; }}",
    "bif default": BIF.replace("(y, w)", "default"),
    "bif comments": BIF.replace("0.1, 0.9", "0.1, /* (; */ 0.9 // };\n").replace("w }; }", 'w }; property "a;b" }'),
    "bif url": BIF.replace("(x, u)", "default 0.5, 0.5; property url = http://example.org; (x, u)"),
    "bif long properties": "/*\n node A { is the cause\n*/"
    + BIF.replace("(x, u)", 'property "a \\"b;\\"\n(c);"; (x, u)'),
    "bif wrapped": BIF.replace("network n { }", "network n {") + "}",
    "bif with prose": "Written by hand.\n" + BIF.replace("probability ( B )", "A variable (B);\nprobability ( B )"),
    "javabayes": BIF_HEAD.replace("A", '"A"').replace("x, y", '"x" "y"')
    + f'probability ( "C" "A" "B" ) {{ table {CHILD_SLOWEST} ; }}',
    "net": NET,
    "pgmpy net": NET.replace("states = (u v w);", "states = (u v w); roles = {'latents', 'outcomes'};"),
    "net class": "class n {\n" + NET.partition("\n")[2] + "}",
    "dsc": DSC_HEAD
    + "probability ( C | A, B ) {\n(1, 2) : 0.75, 0.25; (0, 0) : 0.1, 0.9; (1, 0) : 0.4, 0.6;\n"
    + "(0, 1) : 0.2, 0.8; (1, 1) : 0.55, 0.45; (0, 2) : 0.3, 0.7; }",
    "genie dsc": DSC_HEAD
    + "probability ( C | A, B ) {"
    + "".join(f"(0, 0, 0) : {p}, {1 - p};" for p in ROWS.values())
    + "}",
    "dne": DNE,
    "xmlbif 0.3": _xmlbif("OUTCOME", "DEFINITION", CHILD_FASTEST),
    "bare xmlbif": _xmlbif("OUTCOME", "DEFINITION", CHILD_FASTEST).replace("<BIF>", "").replace("</BIF>", ""),
    "xmlbif 0.2": _xmlbif("VALUE", "PROBABILITY", CHILD_SLOWEST).replace("<?xml", "<?XML"),
    "xdsl": xdsl("cpt", f"<probabilities>{CHILD_FASTEST}</probabilities>"),
    "json": """{"A": {"node": "A", "parents": [], "states": ["x", "y"], "prob": [0.25, 0.75]},
"B": {"node": ["B"], "parents": [], "states": ["u", "v", "w"], "prob": [0.2, 0.3, 0.5]},
"C": {"node": "C", "parents": ["A", "B"], "states": ["on", "off"],
      "prob": [[[0.1, 0.2, 0.3], [0.4, 0.55, 0.75]], [[0.9, 0.8, 0.7], [0.6, 0.45, 0.25]]]}}""",
}

PGMPY = """{"nodes": ["A", "B"], "arcs": [["A", "B"]], "cpds": {
"A": {"coefficients": {"(Intercept)": [1]}, "variance": [4], "parents": []},
"B": {"coefficients": {"A": [-0.5], "(Intercept)": [2]}, "variance": [9], "parents": ["A"]}}}"""

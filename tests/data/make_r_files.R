# Makes the R files in this folder: a small CLG network, laid out as bnlearn's bn.fit lays it out.
table_of <- function(numbers, ...) as.table(array(numbers, lengths(list(...)), list(...)))
wind <- c("calm", "gusty")
tide <- c("low", "mid", "high")
node <- function(name, parents, class, ...) structure(list(node = name, parents = parents, ...), class = class)
ferry <- structure(class = c("bn.fit", "bn.fit.cgnet"), list(
  Wind = node("Wind", character(0), "bn.fit.dnode", prob = table_of(c(0.7, 0.3), wind)),
  Tide = node("Tide", "Wind", "bn.fit.dnode", prob = table_of(c(0.2, 0.3, 0.5, 0.6, 0.3, 0.1), Tide = tide, Wind = wind)),
  Load = node("Load", character(0), "bn.fit.gnode", coefficients = c("(Intercept)" = 10), sd = 2),
  Delay = node("Delay", c("Wind", "Load", "Tide"), "bn.fit.cgnode",
    dparents = c(1L, 3L), gparents = 2L, dlevels = list(Wind = wind, Tide = tide),
    coefficients = matrix(rbind(1:6, 1:6 / 8), 2, dimnames = list(c("(Intercept)", "Load"), 0:5)),
    sd = setNames(1:6 / 2, 0:5))
))
other <- ferry["Wind"]
saveRDS(ferry, "ferry.rds")
save(ferry, file = "ferry.rda", compress = "xz")
save(ferry, other, file = "two.rda", compress = "bzip2")
writeLines(jsonlite::serializeJSON(ferry), "ferry-serialized.json")
writeLines(jsonlite::toJSON(rapply(ferry, unclass, how = "replace"), force = TRUE), "ferry-tojson.json")
writeLines(jsonlite::toJSON(rapply(ferry, unclass, how = "replace"), force = TRUE, auto_unbox = TRUE), "ferry-unboxed.json")
writeBin(serialize(ferry, NULL, ascii = NA), "ferry-hexadecimal.rds")
writeBin(serialize(ferry, NULL, xdr = FALSE), "ferry-native.rds")

belief network "unknown"
node X1 {
  type : discrete [ 2 ] = { "a", "b" };
}
node X2 {
  type : discrete [ 2 ] = { "c", "d" };
}
node X3 {
  type : discrete [ 2 ] = { "e", "f" };
}
node X4 {
  type : discrete [ 2 ] = { "g", "h" };
}
probability ( X1 ) {
  0.31, 0.69;
}
probability ( X2 | X1, X4 ) {
  (0, 0) : 0.38, 0.62;
  (0, 1) : 0.71, 0.29;
  (1, 0) : 0.51, 0.49;
  (1, 1) : 0.14, 0.86;
}
probability ( X3 | X1 ) {
  (0) : 0.44, 0.56;
  (1) : 0.18, 0.82;
}
probability ( X4 | X3 ) {
  (0) : 0.26, 0.74;
  (1) : 0.5, 0.5;
}

belief network "unknown"
node Pain {
  type : discrete [ 4 ] = { "None", "?", "NA", "a b" };
}
node Dose {
  type : discrete [ 4 ] = { "-1", "<5", "=x", "1.0" };
}
node Gate {
  type : discrete [ 2 ] = { "TRUE", "FALSE" };
}
probability ( Pain | Gate ) {
  (0) : 0.1, 0.2, 0.3, 0.4;
  (1) : 0.25, 0.25, 0.375, 0.125;
}
probability ( Dose | Gate, Pain ) {
  (0, 0) : 0.1, 0.2, 0.3, 0.4;
  (0, 1) : 0.2, 0.3, 0.4, 0.1;
  (0, 2) : 0.3, 0.4, 0.1, 0.2;
  (0, 3) : 0.4, 0.1, 0.2, 0.3;
  (1, 0) : 0.5, 0.5, 0.0, 0.0;
  (1, 1) : 0.7, 0.1, 0.1, 0.1;
  (1, 2) : 0.1, 0.7, 0.1, 0.1;
  (1, 3) : 0.1, 0.1, 0.7, 0.1;
}
probability ( Gate ) {
  0.25, 0.75;
}

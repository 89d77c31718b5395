\ Two workshops make chairs and tables. Chairs that they do not make are bought.
Maximize
 profit: 30 chairs_a + 70 tables_a - 90 open_a + 26 chairs_b + 81 tables_b - 120 open_b - 15 bought + 100
Subject To
 hours_a: 3 chairs_a + 8 tables_a - 50 open_a <= 0
 stock_a: 2 chairs_a + 7 tables_a <= 38
 hours_b: 4 chairs_b + 7 tables_b - 45 open_b <= 0
 stock_b: 3 chairs_b + 9 tables_b <= 50
 chairs: chairs_a + chairs_b + bought = 14
 tables: tables_a + tables_b <= 7
Generals
 chairs_a tables_a chairs_b tables_b
Binaries
 open_a open_b
End

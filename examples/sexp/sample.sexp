; Strings, numbers and symbols keep their spelling.
(board "Café \"No. 1\"" (^revision 3) (^author (name "Zoë") )
  (size 1.50 +2e3) (layers (0 "top" signal) (31 "bottom" signal))
  (rule |keep out| (<= clearance 0.20)) ((lambda (x) x) ()))
"a tree can be one value"

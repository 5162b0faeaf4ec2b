(program
  (enum Limit (case START (num 1)) (case PATIENCE (num 500)) (case MAX (num 1000000)))
  (fn steps (^doc "Steps until the sequence is at 1.")
    (list (parameter number Int) (parameter patience Int) (parameter verbose Bool)) Int
    (block
      (let count (num 0) (^note "so far"))
      (while (op && (op != number (num 1)) (op < count patience))
        (block
          (if (op == (op % number (num 2)) (num 0))
            (block (set number (op / number (num 2))))
            (block (set number (op + (op * (num 3) number) (num 1)))))
          (if verbose (block (do (call print (list (str "step {}: {} ✓\n") count number)))))
          (set count (op + count (num 1)))))
      (return count))))

(mul (sub (sub (num 1) (num 2)) (sub (num 3) (num 4))) (pow (neg (num 5)) (neg (num 6))))

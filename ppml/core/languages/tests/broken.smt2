(assert (> x 1)))
(check-sat)

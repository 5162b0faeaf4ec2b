; Is there such a number?
(set-info :source |written
by hand|) (set-option :produce-models true)
(declare-fun x () Int)
(define-fun double ((n Int)) Int (+ n n))
(assert (let ((y (double x))) (let ((z (+ y 1))) (! (and (> z 10) (< z 1000) (distinct y z)) :named bounds))))
(assert (forall ((a Int) (b Int)) (=> (< a b) (< (double a) (double b))))) ; it grows
(echo "say ""yes""") ((_ extract 3 0) #xff)
(check-sat)

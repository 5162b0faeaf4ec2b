; A line of its own
(define (area shape) #| nested #| comment |# |# (case (kind shape) ((square) (* (side shape) (side shape))) (else 0)))
(define colours '(red orange yellow green blue indigo violet black white))
(list #\; #u8(1 2) |two  words| | `(a ,b) #;(left out) "a \"string\"" ()) ; the end of a line
#! a block
!#
(echo "\| one line of dune's
      "\| and another
)

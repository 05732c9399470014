; A client of a collection q, from Figure 1 of Emmi and Enea, "Symbolic Abstract Data Type Inference":
;
;   assume w < x
;   (q.add(<1,w>); q.add(<1,x>)) || (q.add(<2,w>); q.add(<2,x>))
;   i, y := q.remove()
;   j, z := q.remove()
;   assert i == j ==> y < z
;
; Append this file to the theory that "taboo export --format smtlib" writes.
; The answer unsat proves the assertion; sat says that some admitted history breaks it.

; The client makes six calls, and there are no others.
(declare-const add1w Op)
(declare-const add1x Op)
(declare-const add2w Op)
(declare-const add2x Op)
(declare-const remove1 Op)
(declare-const remove2 Op)
(assert (distinct add1w add1x add2w add2x remove1 remove2))
(assert (forall ((o Op)) (or (= o add1w) (= o add1x) (= o add2w) (= o add2x) (= o remove1) (= o remove2))))

; Each branch runs in order, and both end before the removes.
(assert (and (before add1w add1x) (before add1x remove1)))
(assert (and (before add2w add2x) (before add2x remove1)))
(assert (before remove1 remove2))

; A value is a pair of a tag and a number.
(declare-fun tag (Value) Int)
(declare-fun number (Value) Int)
(declare-const w Int)
(declare-const x Int)
(assert (< w x))

(define-fun calls-add ((o Op) (t Int) (n Int)) Bool
  (and (= (kind o) kind.add) (= (tag (value o)) t) (= (number (value o)) n)))
(assert (and (calls-add add1w 1 w) (calls-add add1x 1 x) (calls-add add2w 2 w) (calls-add add2x 2 x)))

; Nothing is assumed of what a remove returns, not even that it is a value.
(define-fun calls-remove ((o Op)) Bool (or (= (kind o) kind.remove) (= (kind o) kind.remove.nil)))
(assert (and (calls-remove remove1) (calls-remove remove2)))

; The assertion fails.
(assert (not (and
  (= (kind remove1) kind.remove)
  (= (kind remove2) kind.remove)
  (=> (= (tag (value remove1)) (tag (value remove2)))
      (< (number (value remove1)) (number (value remove2)))))))
(check-sat)

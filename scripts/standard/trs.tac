# Term rewriting: at the first position, top-down and left to right, where some rule
# matches, apply the first such rule; repeat until no rule matches anywhere.
tactical(TRS);
seq(term, term) inf;
post forall B in output . forall p in pos(B) . forall (a, b) in inf .
  conditional(b) || instance(a, posterm(B, p)) = omega;

inv forall B in output . forall p in pos(B) . forall (a, b) in inf .
  conditional(b) || instance(a, posterm(B, p)) = omega;
for (A; [input]) {
  inv forall p in pos(A) . p in q^ || forall (a, b) in inf .
    conditional(b) || instance(a, posterm(A, p)) = omega;
  for (q; pos(A)) {
    part? = posterm(A, q);
    inv forall (a, b) in inf .
      (a, b) in r^ || conditional(b) || instance(a, part) = omega;
    for ((l, r); inf) {
      sigma? = instance(l, part);
      if (sigma = omega) continue(r);
      if (conditional(r) && !holds(sigma(r), TRS(inf))) continue(r);
      A^? = cons(replace(A, q, sigma(unconditional(r))), A^);
      continue(A);
    }
  }
  output? = rcons(output, A);
}
end

# Term rewriting: at the first position, top-down and left to right, where some rule
# matches, apply the first such rule; repeat until no rule matches anywhere.
tactical(TRS);
seq(term, term) inf;
for (A; [input]) {
  for (q; pos(A))
    for ((l, r); inf) {
      sigma? = instance(l, posterm(A, q));
      if (sigma = omega) continue(r);
      if (conditional(r) && !holds(sigma(r), TRS(inf))) continue(r);
      A^? = cons(replace(A, q, sigma(unconditional(r))), A^);
      continue(A);
    }
  output? = rcons(output, A);
}
end

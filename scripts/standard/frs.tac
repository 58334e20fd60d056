# Formula rewriting: at the first position, bottom-up, where a rule's pattern matches and every
# case of the rule can be told apart trivially, split into those cases; repeat on each.
tactical(FRS);
seq(seq(term, term, term), term) inf;
post seq(formula)(output);
post empty(inf) => output = [input];

inv empty(inf) => output + A^ = [input];
for (A; [input]) {
  inv empty(inf) => output + [A] + A^ = [input];
  for (q; innerpos(A))
    inv empty(inf) => output + [A] + A^ = [input];
    for ((rule, pattern); inf) {
      # A condition stands outside all binders, so it may not mention their variables.
      if (instance(pattern, posterm(A, q)) = omega || !closed(posterm(A, q))) continue(rule);
      (B?, s?) = rename((rule, pattern), A);
      sigma? = instance(s, posterm(A, q));
      inv true;
      for ((p, l, r); B) {
        phi? = tmgu(mgu(l, s), sigma);
        if (phi = omega) continue(rule);
        ^p? = rcons(^p, phi(sigma(p) && replace(A, q, sigma(r))));
      }
      A^? = ^p + A^;
      continue(A);
    }
  output? = rcons(output, A);
}
end

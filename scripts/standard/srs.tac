# A plan: the goal starts labelled `start`. The first rule for a formula's label applies its
# tactic, and labels the results `ok`, or the formula `failed`. A label without a rule is final.
# Labels that the goal or a result brings along are dropped, so the output has none.
tactical(SRS);
seq(label, label, label, tactic) inf;
post forall C in output . exists D in ^A . C = unlab(D);
post forall D in ^A . forall (t, u, v, w) in inf . t != lab(D);

inv forall C in output . exists D in ^A . C = unlab(D);
inv forall D in ^A . forall (t, u, v, w) in inf . t != lab(D);
for (A; [lab(start, unlabelled(input))]) {
  inv forall (t, u, v, w) in inf . (t, u, v, w) in s^ || t != lab(A);
  for ((s, ok, failed, tau); inf) {
    if (s != lab(A)) continue(s);
    results? = tau(unlab(A));
    if (results = omega) {
      A^? = cons(lab(failed, unlab(A)), A^);
      continue(A);
    }
    inv true;
    for (B; results) ^B? = rcons(^B, lab(ok, unlabelled(B)));
    A^? = ^B + A^;
    continue(A);
  }
  ^A? = rcons(^A, A);
  output? = rcons(output, unlab(A));
}
end

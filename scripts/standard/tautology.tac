# A prover for the propositional tautologies of set.mm (with the labels of Debian's edition), written as tacticals. It splits on one atom
# after another, until the goal can be evaluated from the literals in its antecedent.
#
#   load set.mm
#   load @tautology.tac
#   goal $ |- ( ( ( ph -> ps ) -> ph ) -> ph ) $
#   by tautology

# Proves `( G -> L )` where the literal L is one of the conjuncts of G.
tactical(Lookup);
output? = orelse(apply(simpr), then(apply(adantr), Lookup()))(input);
end

# Proves `( G -> F )` by the structure of F, where G decides enough of F's atoms.
tactical(Evaluate);
again? = Evaluate();
output? = Lookup()(input);
for (rule; ["a1d", "pm2.21d", "jca", "intnanrd", "intnand", "orcd", "olcd", "2thd", "2falsed", "a1tru"])
  if (output = omega) output? = then(apply(rule), again)(input);
# What has no rule of its own is traded for an equivalent that has.
for (law; ["ioran", "xor3", "df-3an", "df-3or", "df-nan", "df-xor"])
  for (trade; ["sylibr", "sylnibr"])
    if (output = omega) output? = then(branch(apply(trade), skip, apply(law)), again)(input);
for (law; ["notnot", "annim"])
  if (output = omega) output? = then(branch(apply(sylib), skip, apply(law)), again)(input);
if (output = omega) output? = then(apply(a1i), apply(fal))(input);
end

# Proves `( G -> F )` by cases on the atoms in `inf`.
tactical(Split);
seq(formula) inf;
output? = Evaluate()(input);
if (output = omega && inf = cons(atom?, others?))
  output? = then(apply(pm2.61dan, ps=atom), Split(others))(input);
end

tactical(Tautology);
for (F; [input])
  if (top(F) in [`wn`, `wi`, `wa`, `wo`, `wb`, `w3a`, `w3o`, `wnan`, `wxo`])
    F^? = args(F) + F^;
  else if (!(F in ^F))
    ^F? = rcons(^F, F);
output? = then(apply(trud), Split(^F))(input);
end

let tautology = Tautology()

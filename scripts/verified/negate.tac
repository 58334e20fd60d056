# The paper's first loop: the negations of a sequence of formulas.
tactical(Negate);
seq(formula) inf;
post len(L) = len(inf);
post forall i . int(i) && 0 <= i < len(inf) => nth(L, i) = !nth(inf, i);

inv len(^A) + len(A^) = len(inf);
inv forall i . int(i) && 0 <= i < len(^A) => nth(^A, i) = !nth(inf, i);
for (A; inf) ^A? = rcons(^A, !A);
L? = ^A;
output? = L;
end

verify Negate
expect Negate([`p`, `q`])(`a`) = [`!p`, `!q`]

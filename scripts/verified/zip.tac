# The paper's second loop: the conjunctions and the disjunctions of two sequences, pair by pair.
tactical(Zip);
(seq(formula), seq(formula)) inf;
post len(L) = len(M) && len(L) <= len(left) && len(L) <= len(right);
post len(L) = len(left) || len(L) = len(right);
post forall i . int(i) && 0 <= i < len(L) => nth(L, i) = (nth(left, i) && nth(right, i));
post forall i . int(i) && 0 <= i < len(M) => nth(M, i) = (nth(left, i) || nth(right, i));

(left?, right?) = inf;
inv len(^A) = len(^B) && len(^A) + len(A^) = len(left) && len(^B) + len(B^) = len(right);
inv forall i . int(i) && 0 <= i < len(^A) => nth(^A, i) = (nth(left, i) && nth(right, i));
inv forall i . int(i) && 0 <= i < len(^B) => nth(^B, i) = (nth(left, i) || nth(right, i));
for (A; left; B; right) {
  ^A? = rcons(^A, A && B);
  ^B? = rcons(^B, A || B);
}
L? = ^A;
M? = ^B;
output? = L + M;
end

verify Zip
expect Zip([`p`, `q`], [`r`])(`a`) = [`p && r`, `p || r`]

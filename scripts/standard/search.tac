# DFS(t, N): depth-first search for a proof of at most N steps by `t`.
tactical(DFS);
(tactic, int) inf;
(t?, most?) = inf;
output? = omega;
for (s; [state(input)]) {
  if (empty(goals(s))) { output? = s; break; }
  if (steps(s) < most) s^? = successors(s, t) + s^;
}
end

# BFS(t, N): breadth-first search, which finds a proof with the fewest steps.
tactical(BFS);
(tactic, int) inf;
(t?, most?) = inf;
output? = omega;
for (s; [state(input)]) {
  if (empty(goals(s))) { output? = s; break; }
  if (steps(s) < most) s^? = s^ + successors(s, t);
}
end

# BestFirst(t, cost): always goes on from the state of the least cost, the oldest among equals.
tactical(BestFirst);
output? = omega;
(t?, cost?) = inf;
for ((c, s); [(0, state(input))]) {
  if (empty(goals(s))) { output? = s; break; }
  for (n; successors(s, t)) {
    own? = cost(n);
    cheaper? = nil;
    while (c^ != nil && (d?, m?) = choose(c^) && d? <= own) {
      cheaper? = rcons(cheaper, (d, m));
      c^? = rest(c^);
    }
    c^? = cheaper + cons((own, n), c^);
  }
}
end

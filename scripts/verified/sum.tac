# Adds up the positive elements, and stops before the sum would pass 100.
tactical(Sum);
seq(int) inf;
post 0 <= sum <= 100 && sum >= count;

sum? = 0;
count? = 0;
inv 0 <= sum <= 100 && sum >= count;
for (n; inf) {
  if (n <= 0) continue(n);
  if (sum + n > 100) break(n);
  sum? = sum + n;
  count? = count + 1;
}
output? = [sum];
end

verify Sum
expect Sum([40, -7, 50, 20, 1])(`a`) = [90]

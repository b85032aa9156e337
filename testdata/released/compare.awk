# Compares a client's output with its record: awk -f compare.awk RECORD OUTPUT
# Lines must be equal, but in one that starts with ~ a number may move by the solvers' tolerance.
function size(x) { return x < 0 ? -x : x }

function near(then, now,    a, b, n, i, number) {
  number = "^-?[0-9]"
  n = split(then, a)
  if (n != split(now, b)) return 0
  for (i = 1; i <= n; i++) {
    if (a[i] "" == b[i] "") continue
    if (a[i] !~ number || b[i] !~ number || size(a[i] - b[i]) > 1e-8 * (1 + size(a[i]))) return 0
  }
  return 1
}

NR == FNR { record[++recorded] = $0; next }

$0 != record[++printed] && !(/^~/ && near(record[printed], $0)) {
  print "released: " record[printed] "\nnow:      " $0
  failed = 1
}

END {
  if (printed != recorded) print "the record has " recorded " lines, and the output " printed + 0
  exit failed || printed != recorded
}

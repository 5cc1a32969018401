"""The SQL of `compute` and `keep`. Import it only when there is an expression, since sqlglot is slow to load."""

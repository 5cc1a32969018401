"""Direct methods: deferred acceptance for a plain market, and bounds and a local search for special features."""

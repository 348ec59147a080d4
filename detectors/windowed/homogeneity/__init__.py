"""What the tests for a change share: scores, tails, autocorrelation, intervals and splitting."""

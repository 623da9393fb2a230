"""The paper's experiments, and two beyond them: what to run, how it is stored, and the verdicts."""

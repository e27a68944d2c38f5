"""The Markov chain of the fertility model, with a module for each of its steps."""

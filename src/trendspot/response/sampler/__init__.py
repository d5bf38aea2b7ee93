"""The Gibbs sampler and its diagnostics, on arrays."""

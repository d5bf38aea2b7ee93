"""The response model in NumPyro, run by `response_speed` in the peer's own environment.

Usage: python response_peer.py ARRAYS.npz DRAWS.npz
"""

import sys
import time
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions
from numpyro.infer import MCMC, NUTS, init_to_value

CHAINS, WARMUP, DRAWS = 4, 500, 1000


def model(
    outcome: Any, own: Any, shared: Any, exposure: Any, tilt: Any, loadings: Any, **rest: Any
) -> None:
    """A balanced panel. Columns are centred within products, which changes only how the intercept
    is written and spares NUTS its correlation with every slope. Paths are not centred on their
    standard deviations, which are often near zero."""
    (products, periods, count), terms = loadings.shape, own.shape[2] - 1
    diffuse = distributions.Normal(0.0, 1000**0.5)

    def deviations(name: str, priors: Any) -> Any:
        return numpyro.sample(name, distributions.HalfCauchy(jnp.sqrt(priors[:, 1])))

    def normals(name: str, *shape: int) -> Any:
        return numpyro.sample(name, distributions.Normal().expand(shape))

    common = jnp.sqrt(rest["common_prior"])
    mean = numpyro.sample("mean", distributions.Normal(0.0, common[:terms]))
    theta = numpyro.sample("shared", distributions.Normal(0.0, common[terms:]))
    spread = deviations("spread", rest["spread_prior"])
    wobble = deviations("wobble", rest["wobble_prior"])
    of_paths = deviations("of_paths", rest["priors"])
    noise = numpyro.sample(
        "noise", distributions.InverseGamma(*rest["noise_prior"]).expand([products])
    )
    slopes = numpyro.sample("slopes", distributions.Normal(mean, spread).expand([products, terms]))
    walks = (of_paths[:count] * normals("steps", periods, count)).cumsum(axis=0)
    shapes = of_paths[2 * count :] * normals("shapes", len(rest["path_of"]))
    numpyro.deterministic("slope", (shapes * (rest["shapes"][1] - rest["shapes"][0]))[:count])
    paths = (
        walks - walks.mean(axis=0) + of_paths[count : 2 * count] * normals("shocks", periods, count)
    )
    paths += (rest["shapes"] * shapes) @ jax.nn.one_hot(rest["path_of"], count)
    outcome = outcome - jnp.einsum("itk,tk->it", loadings, paths)
    level = numpyro.sample(
        "level", distributions.ImproperUniform(distributions.constraints.real, (products,), ())
    )
    own_means, shared_means = own[..., 1:].mean(axis=1), shared.mean(axis=1)
    intercept = level - (slopes * own_means).sum(axis=1) - shared_means @ theta
    numpyro.deterministic("intercept", intercept)
    tilted = (tilt[:, 1:] - rest["brake"][:, 1:] * slopes / 2) * slopes
    numpyro.factor("priors", diffuse.log_prob(intercept).sum() + tilted.sum())
    expected = level[:, None] + (shared - shared_means[:, None]) @ theta
    expected += jnp.einsum("itj,ij->it", own[..., 1:] - own_means[:, None], slopes)
    deviation = jnp.sqrt(noise[:, None] + exposure @ wobble**2)
    numpyro.sample("outcome", distributions.Normal(expected, deviation), obs=outcome)


def main(source: str, destination: str) -> None:
    arrays = {name: values.astype(np.float32) for name, values in np.load(source).items()}
    products, _, terms = arrays["own"].shape
    start = {
        "mean": jnp.zeros(terms - 1),
        "slopes": jnp.zeros((products, terms - 1)),
        "shared": jnp.zeros(arrays["shared"].shape[2]),
        "level": arrays["outcome"].mean(axis=1),
    }
    started = time.process_time()
    sampler = MCMC(
        NUTS(model, init_strategy=init_to_value(values=start)),
        num_warmup=WARMUP,
        num_samples=DRAWS,
        num_chains=CHAINS,
        chain_method="sequential",
        progress_bar=False,
    )
    sampler.run(jax.random.PRNGKey(0), **arrays)
    draws = {name: np.asarray(values) for name, values in sampler.get_samples(True).items()}
    divergences = np.asarray(sampler.get_extra_fields()["diverging"]).sum()
    np.savez(destination, seconds=time.process_time() - started, divergences=divergences, **draws)


if __name__ == "__main__":
    main(*sys.argv[1:])

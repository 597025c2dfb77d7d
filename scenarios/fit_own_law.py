"""Write a law, make a recording with it, recover its setting, and see a wrong model rejected."""

import nucleation


def restless(site, share=0.2):
    """Model B, but a `share` of the new pieces transform almost at once."""
    wait = site.clock / site.area
    return wait * 1e-5 if site.random() < share else wait


if __name__ == "__main__":
    truth = {"delta": 0.08, "settings": {"share": 0.25}}
    run = nucleation.simulate(model=restless, min_length=0.006, seed=1, **truth)
    hits = nucleation.detect(run, amplitude_scatter=1)
    quick = {"grains": 1, "simulations": 300, "workers": 1}
    fit = nucleation.fit_model(hits, model=restless, priors={"share": (0, 0.4)}, **quick)
    print(f"The truth is {truth}.\n\n{fit}\n")
    wrong = nucleation.fit_model(hits, model="B", **quick)
    print(f"Model B instead: {wrong.verdict}")

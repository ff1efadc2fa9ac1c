"""Slip-sweep harmonic removal, after Babaia, Mender and Benchabana.

`canceller` is the public face. `inputs` checks what the crew wrote down, and `survey` takes the
records through in stretches of shots. Each `stretch` goes in two stages.

The model. `signature` describes what a shot radiates besides its fundamental, and `forces` reads
that from a measured force. `earth` solves a record for its earth responses, on the cheap samples of
`grid`, and `model` links them to the records that their ghosts reach.

Estimation, on a few stations of the `spread`. `timing` searches for each slip. Then `estimation`
goes over the records in passes: `weighting` turns what is left of each into evidence, from which
`signature_fit` (with `ridges` and `prior`), `slip_fit` and `gains` take a step.

Subtraction, a `panel` of stations at a time. `conditioning` sets aside what has no ghosts.
`subtraction` matches the predictions by `gains` (with `neighbours`) or by the paper's `wiener`
filters. `report` measures the result, and `advice` warns where it is poor.
"""

"""The recipe that takes the real EW0210 gather from SEG-Y to a Q profile."""

RECIPE = """
[experiment]
code = "ew0210"

[[ingest]]
kind = "waveforms"
files = ["{segy}"]
reduction_km_s = 7

[[run]]
method = "pick"

[[run]]
method = "tau-zeta"

[[run]]
method = "tstar"
phase = "Pg"

[[run]]
method = "q-tomography"
"""


def write_recipe(data_folder, folder):
    path = folder / "ew0210.toml"
    path.write_text(RECIPE.format(segy=data_folder / "obs-segy-ew0210" / "ew0210_o30.segy"))
    return path

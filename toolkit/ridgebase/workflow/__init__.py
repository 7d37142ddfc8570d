"""Running declarations with provenance: runs, recipes, reproduction and staleness."""

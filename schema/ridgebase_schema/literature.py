"""Numbers that papers give, and how ours compare."""

from ridgebase_schema.columns import flag, real, sd, text, versioned_table

published_value = versioned_table(
    "published_value",
    "A number quoted from a paper, which no analysis here produced.",
    real("value", "The number; empty if the paper gives only a range", null=True),
    sd("uncertainty", "the number"),
    real("low", "Bottom of the range given", null=True),
    real("high", "Top of the range given", null=True),
    real("top_bsf_km", "Top of the depths it applies to", null=True),
    real("bottom_bsf_km", "Bottom of those depths", null=True),
    real("crustal_age_myr", "Age of the crust, where it is not the experiment's", null=True, low=0),
    text("citation", "The paper, and the place in it"),
    key=[
        text("quantity", "What was measured, named with its units like a column"),
        text("subject", "What it was measured on: a region, layer, station or event"),
    ],
    kind="published",
    view="published",
)

finding = versioned_table(
    "finding",
    "A published number beside ours.",
    text("units", "Units of the numbers", default=""),
    real("published", "The paper's number"),
    real("ours", "The number computed here"),
    sd("uncertainty", "ours"),
    real("tolerance", "Largest difference that counts as agreement", low=0),
    flag("agrees", "The difference is within the tolerance"),
    text(
        "basis",
        "What ours came from",
        choices=("measurements", "published inputs", "synthetic recovery"),
    ),
    text("citation", "The paper, and the place in it"),
    text("remark", "Why they differ, or what limits the comparison", null=True),
    key=[text("finding", "What is compared")],
    kind="findings",
    view="findings",
)

"""The first archive format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
REAL = sa.Double[float]().with_variant(sa.REAL(), "sqlite")
FLAG = sa.Boolean().with_variant(sa.Integer(), "sqlite")
TEXT = sa.Text()


def upgrade() -> None:
    op.create_table(
        "experiment",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("code", TEXT, nullable=False),
        sa.Column("synthetic", FLAG, nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_experiment")),
        sa.UniqueConstraint("code", name=op.f("uq_experiment_code")),
        sqlite_strict=True,
    )
    op.create_table(
        "instrument",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("code", TEXT, nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_instrument")),
        sa.UniqueConstraint("code", name=op.f("uq_instrument_code")),
        sqlite_strict=True,
    )
    op.create_table(
        "object",
        sa.Column("name", TEXT, nullable=False),
        sa.Column("size_bytes", INTEGER, nullable=False),
        sa.CheckConstraint('"size_bytes" >= 0', name=op.f("ck_object_size_bytes")),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_object")),
        sqlite_strict=True,
    )
    op.create_table(
        "object_folder",
        sa.Column("path", TEXT, nullable=False),
        sa.PrimaryKeyConstraint("path", name=op.f("pk_object_folder")),
        sqlite_strict=True,
    )
    op.create_table(
        "waveform_root",
        sa.Column("name", TEXT, nullable=False),
        sa.Column("path", TEXT, nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_waveform_root")),
        sqlite_strict=True,
    )
    op.create_table(
        "dataset",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("experiment_id", INTEGER, nullable=False),
        sa.Column("kind", TEXT, nullable=False),
        sa.Column("name", TEXT, nullable=False),
        sa.ForeignKeyConstraint(
            ["experiment_id"], ["experiment.id"], name=op.f("fk_dataset_experiment_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_dataset")),
        sa.UniqueConstraint(
            "experiment_id", "kind", "name", name=op.f("uq_dataset_experiment_id_kind_name")
        ),
        sqlite_strict=True,
    )
    op.create_table(
        "run",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("experiment_id", INTEGER, nullable=True),
        sa.Column("uid", TEXT, nullable=False),
        sa.Column("role", TEXT, nullable=False),
        sa.Column("method", TEXT, nullable=False),
        sa.Column("name", TEXT, nullable=False),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("synthetic", FLAG, nullable=False),
        sa.Column("parameters", TEXT, nullable=False),
        sa.Column("chosen", TEXT, nullable=False),
        sa.Column("requested", TEXT, nullable=False),
        sa.Column("environment", TEXT, nullable=False),
        sa.Column("seed", INTEGER, nullable=False),
        sa.Column("code_hash", TEXT, nullable=False),
        sa.Column("started_ns", INTEGER, nullable=False),
        sa.Column("duration_s", REAL, nullable=False),
        sa.Column("error", TEXT, nullable=True),
        sa.CheckConstraint('"duration_s" >= 0', name=op.f("ck_run_duration_s")),
        sa.CheckConstraint("\"role\" IN ('ingest', 'method', 'edit')", name=op.f("ck_run_role")),
        sa.CheckConstraint("\"status\" IN ('ok', 'failed')", name=op.f("ck_run_status")),
        sa.ForeignKeyConstraint(
            ["experiment_id"], ["experiment.id"], name=op.f("fk_run_experiment_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_run")),
        sa.UniqueConstraint("uid", name=op.f("uq_run_uid")),
        sqlite_autoincrement=True,
        sqlite_strict=True,
    )
    op.create_index(
        op.f("ix_run_experiment_id_method"), "run", ["experiment_id", "method"], unique=False
    )
    op.create_table(
        "source",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("experiment_id", INTEGER, nullable=False),
        sa.Column("code", TEXT, nullable=False),
        sa.ForeignKeyConstraint(
            ["experiment_id"], ["experiment.id"], name=op.f("fk_source_experiment_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_source")),
        sa.UniqueConstraint("experiment_id", "code", name=op.f("uq_source_experiment_id_code")),
        sqlite_strict=True,
    )
    op.create_table(
        "station",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("experiment_id", INTEGER, nullable=False),
        sa.Column("code", TEXT, nullable=False),
        sa.ForeignKeyConstraint(
            ["experiment_id"], ["experiment.id"], name=op.f("fk_station_experiment_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_station")),
        sa.UniqueConstraint("experiment_id", "code", name=op.f("uq_station_experiment_id_code")),
        sqlite_strict=True,
    )
    op.create_table(
        "run_file",
        sa.Column("run_id", INTEGER, nullable=False),
        sa.Column("position", INTEGER, nullable=False),
        sa.Column("role", TEXT, nullable=False),
        sa.Column("path", TEXT, nullable=False),
        sa.Column("root", TEXT, nullable=True),
        sa.Column("size_bytes", INTEGER, nullable=False),
        sa.Column("sha256", TEXT, nullable=False),
        sa.Column("object", TEXT, nullable=True),
        sa.CheckConstraint('"position" >= 0', name=op.f("ck_run_file_position")),
        sa.CheckConstraint("\"role\" IN ('data', 'option')", name=op.f("ck_run_file_role")),
        sa.CheckConstraint('"size_bytes" >= 0', name=op.f("ck_run_file_size_bytes")),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_run_file_object")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_run_file_run_id")),
        sa.PrimaryKeyConstraint("run_id", "position", name=op.f("pk_run_file")),
        sqlite_strict=True,
    )
    op.create_index(op.f("ix_run_file_sha256"), "run_file", ["sha256"], unique=False)
    op.create_table(
        "run_message",
        sa.Column("run_id", INTEGER, nullable=False),
        sa.Column("position", INTEGER, nullable=False),
        sa.Column("level", TEXT, nullable=False),
        sa.Column("message", TEXT, nullable=False),
        sa.CheckConstraint("\"level\" IN ('note', 'warning')", name=op.f("ck_run_message_level")),
        sa.CheckConstraint('"position" >= 0', name=op.f("ck_run_message_position")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_run_message_run_id")),
        sa.PrimaryKeyConstraint("run_id", "position", name=op.f("pk_run_message")),
        sqlite_strict=True,
    )
    op.create_table(
        "version",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("run_id", INTEGER, nullable=False),
        sa.Column("synthetic", FLAG, nullable=False),
        sa.Column("rows_added", INTEGER, nullable=False),
        sa.Column("rows_retired", INTEGER, nullable=False),
        sa.Column("digest", TEXT, nullable=False),
        sa.CheckConstraint('"number" >= 1', name=op.f("ck_version_number")),
        sa.CheckConstraint('"rows_added" >= 0', name=op.f("ck_version_rows_added")),
        sa.CheckConstraint('"rows_retired" >= 0', name=op.f("ck_version_rows_retired")),
        sa.ForeignKeyConstraint(["dataset_id"], ["dataset.id"], name=op.f("fk_version_dataset_id")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_version_run_id")),
        sa.PrimaryKeyConstraint("dataset_id", "number", name=op.f("pk_version")),
        sqlite_strict=True,
    )
    op.create_index(op.f("ix_version_run_id"), "version", ["run_id"], unique=False)
    op.create_table(
        "amplitude",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("units", TEXT, nullable=True),
        sa.Column("peak_to_peak", REAL, nullable=True),
        sa.Column("energy_db", REAL, nullable=True),
        sa.Column("noise_db", REAL, nullable=True),
        sa.Column("scaled_amplitude_db", REAL, nullable=True),
        sa.Column("scaled_energy_db", REAL, nullable=True),
        sa.Column("uncertainty_db", REAL, nullable=True),
        sa.Column("baseline_db", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.CheckConstraint('"uncertainty_db" >= 0', name=op.f("ck_amplitude_uncertainty_db")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_amplitude_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_amplitude_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_amplitude_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_amplitude_source_id")),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_amplitude_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "added_in",
            name=op.f("pk_amplitude"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "anisotropy_fit",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("mean_speed_km_s", REAL, nullable=False),
        sa.Column("mean_speed_uncertainty_km_s", REAL, nullable=True),
        sa.Column("anisotropy_percent", REAL, nullable=False),
        sa.Column("anisotropy_uncertainty_percent", REAL, nullable=True),
        sa.Column("fast_azimuth_deg", REAL, nullable=True),
        sa.Column("fast_azimuth_uncertainty_deg", REAL, nullable=True),
        sa.Column("fast_speed_km_s", REAL, nullable=False),
        sa.Column("slow_speed_km_s", REAL, nullable=False),
        sa.Column("cos2_km_s", REAL, nullable=True),
        sa.Column("sin2_km_s", REAL, nullable=True),
        sa.Column("cos4_km_s", REAL, nullable=True),
        sa.Column("sin4_km_s", REAL, nullable=True),
        sa.Column("p_value", REAL, nullable=True),
        sa.Column("picks", INTEGER, nullable=False),
        sa.Column("rms_s", REAL, nullable=True),
        sa.Column("min_range_km", REAL, nullable=False),
        sa.Column("max_range_km", REAL, nullable=False),
        sa.CheckConstraint(
            '"anisotropy_uncertainty_percent" >= 0',
            name=op.f("ck_anisotropy_fit_anisotropy_uncertainty_percent"),
        ),
        sa.CheckConstraint(
            '"fast_azimuth_uncertainty_deg" >= 0',
            name=op.f("ck_anisotropy_fit_fast_azimuth_uncertainty_deg"),
        ),
        sa.CheckConstraint(
            '"mean_speed_uncertainty_km_s" >= 0',
            name=op.f("ck_anisotropy_fit_mean_speed_uncertainty_km_s"),
        ),
        sa.CheckConstraint('"picks" >= 0', name=op.f("ck_anisotropy_fit_picks")),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_anisotropy_fit_rms_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_anisotropy_fit_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_anisotropy_fit_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_anisotropy_fit_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "phase", "added_in", name=op.f("pk_anisotropy_fit")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "anisotropy_sector",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("azimuth_deg", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("speed_km_s", REAL, nullable=False),
        sa.Column("uncertainty_km_s", REAL, nullable=True),
        sa.Column("picks", INTEGER, nullable=False),
        sa.CheckConstraint('"picks" >= 0', name=op.f("ck_anisotropy_sector_picks")),
        sa.CheckConstraint(
            '"uncertainty_km_s" >= 0', name=op.f("ck_anisotropy_sector_uncertainty_km_s")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_anisotropy_sector_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_anisotropy_sector_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_anisotropy_sector_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "phase", "azimuth_deg", "added_in", name=op.f("pk_anisotropy_sector")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "arrival",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("predicted_s", REAL, nullable=True),
        sa.Column("residual_s", REAL, nullable=True),
        sa.Column("station_delay_s", REAL, nullable=True),
        sa.Column("weight", REAL, nullable=True),
        sa.Column("importance", REAL, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("azimuth_deg", REAL, nullable=True),
        sa.Column("takeoff_deg", REAL, nullable=True),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_arrival_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_arrival_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_arrival_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_arrival_source_id")),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], name=op.f("fk_arrival_station_id")),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "added_in",
            name=op.f("pk_arrival"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "b_value",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("label", TEXT, nullable=False),
        sa.Column("estimator", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("size", TEXT, nullable=False),
        sa.Column("events", INTEGER, nullable=False),
        sa.Column("completeness_magnitude", REAL, nullable=True),
        sa.Column("completeness_moment_n_m", REAL, nullable=True),
        sa.Column("a_value", REAL, nullable=True),
        sa.Column("b_value", REAL, nullable=False),
        sa.Column("b_value_uncertainty", REAL, nullable=True),
        sa.Column("moment_b_value", REAL, nullable=False),
        sa.Column("moment_b_value_uncertainty", REAL, nullable=True),
        sa.Column("object", TEXT, nullable=False),
        sa.CheckConstraint(
            '"b_value_uncertainty" >= 0', name=op.f("ck_b_value_b_value_uncertainty")
        ),
        sa.CheckConstraint(
            "\"estimator\" IN ('least-squares', 'maximum-likelihood')",
            name=op.f("ck_b_value_estimator"),
        ),
        sa.CheckConstraint('"events" >= 0', name=op.f("ck_b_value_events")),
        sa.CheckConstraint(
            '"moment_b_value_uncertainty" >= 0', name=op.f("ck_b_value_moment_b_value_uncertainty")
        ),
        sa.CheckConstraint("\"size\" IN ('moment', 'magnitude')", name=op.f("ck_b_value_size")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_b_value_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_b_value_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_b_value_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_b_value_object")),
        sa.PrimaryKeyConstraint(
            "dataset_id", "label", "estimator", "added_in", name=op.f("pk_b_value")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "bathymetry_grid",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("object", TEXT, nullable=False),
        sa.Column("west", REAL, nullable=True),
        sa.Column("east", REAL, nullable=True),
        sa.Column("south", REAL, nullable=True),
        sa.Column("north", REAL, nullable=True),
        sa.Column("x_min_km", REAL, nullable=True),
        sa.Column("x_max_km", REAL, nullable=True),
        sa.Column("min_depth_m", REAL, nullable=False),
        sa.Column("max_depth_m", REAL, nullable=False),
        sa.Column("empty_fraction", REAL, nullable=False),
        sa.CheckConstraint(
            '"east" >= -180 AND "east" <= 180', name=op.f("ck_bathymetry_grid_east")
        ),
        sa.CheckConstraint(
            '"empty_fraction" >= 0 AND "empty_fraction" <= 1',
            name=op.f("ck_bathymetry_grid_empty_fraction"),
        ),
        sa.CheckConstraint(
            '"north" >= -90 AND "north" <= 90', name=op.f("ck_bathymetry_grid_north")
        ),
        sa.CheckConstraint(
            '"south" >= -90 AND "south" <= 90', name=op.f("ck_bathymetry_grid_south")
        ),
        sa.CheckConstraint(
            '"west" >= -180 AND "west" <= 180', name=op.f("ck_bathymetry_grid_west")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_bathymetry_grid_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_bathymetry_grid_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_bathymetry_grid_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["object"], ["object.name"], name=op.f("fk_bathymetry_grid_object")
        ),
        sa.PrimaryKeyConstraint("dataset_id", "added_in", name=op.f("pk_bathymetry_grid")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "calibration",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("kind", TEXT, nullable=False),
        sa.Column("frequency_hz", REAL, nullable=False),
        sa.Column("input_amplitude", REAL, nullable=False),
        sa.Column("amplitude", REAL, nullable=False),
        sa.Column("uncertainty", REAL, nullable=True),
        sa.Column("leakage_db", REAL, nullable=True),
        sa.Column("saturated", FLAG, nullable=False),
        sa.CheckConstraint(
            "\"kind\" IN ('sine', 'square', 'pulse')", name=op.f("ck_calibration_kind")
        ),
        sa.CheckConstraint('"uncertainty" >= 0', name=op.f("ck_calibration_uncertainty")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_calibration_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_calibration_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_calibration_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_calibration_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "channel",
            "time_ns",
            "added_in",
            name=op.f("pk_calibration"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "calibration_test",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("kind", TEXT, nullable=False),
        sa.Column("duration_s", REAL, nullable=False),
        sa.Column("frequency_hz", REAL, nullable=False),
        sa.Column("input_amplitude", REAL, nullable=False),
        sa.CheckConstraint('"duration_s" > 0', name=op.f("ck_calibration_test_duration_s")),
        sa.CheckConstraint('"frequency_hz" > 0', name=op.f("ck_calibration_test_frequency_hz")),
        sa.CheckConstraint(
            '"input_amplitude" > 0', name=op.f("ck_calibration_test_input_amplitude")
        ),
        sa.CheckConstraint(
            "\"kind\" IN ('sine', 'square', 'pulse')", name=op.f("ck_calibration_test_kind")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_calibration_test_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_calibration_test_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_calibration_test_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_calibration_test_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "channel",
            "time_ns",
            "added_in",
            name=op.f("pk_calibration_test"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "channel_epoch",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("start_time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("end_time_ns", INTEGER, nullable=True),
        sa.Column("network", TEXT, nullable=True),
        sa.Column("location", TEXT, nullable=True),
        sa.Column("sample_rate_hz", REAL, nullable=True),
        sa.Column("azimuth_deg", REAL, nullable=True),
        sa.Column("azimuth_uncertainty_deg", REAL, nullable=True),
        sa.Column("dip_deg", REAL, nullable=True),
        sa.Column("clip_level", REAL, nullable=True),
        sa.Column("sensor", TEXT, nullable=True),
        sa.CheckConstraint(
            '"azimuth_deg" >= 0 AND "azimuth_deg" <= 360', name=op.f("ck_channel_epoch_azimuth_deg")
        ),
        sa.CheckConstraint(
            '"azimuth_uncertainty_deg" >= 0', name=op.f("ck_channel_epoch_azimuth_uncertainty_deg")
        ),
        sa.CheckConstraint('"clip_level" > 0', name=op.f("ck_channel_epoch_clip_level")),
        sa.CheckConstraint(
            '"dip_deg" >= -90 AND "dip_deg" <= 90', name=op.f("ck_channel_epoch_dip_deg")
        ),
        sa.CheckConstraint('"sample_rate_hz" > 0', name=op.f("ck_channel_epoch_sample_rate_hz")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_channel_epoch_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_channel_epoch_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_channel_epoch_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_channel_epoch_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "channel",
            "start_time_ns",
            "added_in",
            name=op.f("pk_channel_epoch"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "clock_segment",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("start_time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("c0_s", REAL, nullable=False),
        sa.Column("c1", REAL, nullable=False),
        sa.Column("c2_per_s", REAL, nullable=False),
        sa.Column("c3_per_s2", REAL, nullable=False),
        sa.Column("leap_s", INTEGER, nullable=False),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_clock_segment_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_clock_segment_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_clock_segment_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_clock_segment_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "start_time_ns", "added_in", name=op.f("pk_clock_segment")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "clock_sync",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("instrument_time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("reference_time_ns", INTEGER, nullable=False),
        sa.Column("drift_model", TEXT, nullable=False),
        sa.CheckConstraint(
            "\"drift_model\" IN ('linear', 'piecewise_linear', 'cubic_spline', 'polynomial')",
            name=op.f("ck_clock_sync_drift_model"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_clock_sync_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_clock_sync_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_clock_sync_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_clock_sync_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "instrument_time_ns", "added_in", name=op.f("pk_clock_sync")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "clock_term",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("clock_error_s", REAL, nullable=False),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_clock_term_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_clock_term_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_clock_term_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_clock_term_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_clock_term_station_id")
        ),
        sa.PrimaryKeyConstraint("dataset_id", "station_id", "added_in", name=op.f("pk_clock_term")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "crustal_layer",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("layer", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("top_bsf_km", REAL, nullable=False),
        sa.Column("thickness_km", REAL, nullable=True),
        sa.Column("thickness_uncertainty_km", REAL, nullable=True),
        sa.Column("complete", FLAG, nullable=False),
        sa.Column("vp_km_s", REAL, nullable=False),
        sa.Column("vp_gradient_per_s", REAL, nullable=True),
        sa.Column("vs_km_s", REAL, nullable=True),
        sa.Column("poisson_ratio", REAL, nullable=True),
        sa.Column("poisson_ratio_uncertainty", REAL, nullable=True),
        sa.CheckConstraint(
            '"poisson_ratio_uncertainty" >= 0',
            name=op.f("ck_crustal_layer_poisson_ratio_uncertainty"),
        ),
        sa.CheckConstraint(
            '"thickness_uncertainty_km" >= 0',
            name=op.f("ck_crustal_layer_thickness_uncertainty_km"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_crustal_layer_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_crustal_layer_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_crustal_layer_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "layer", "added_in", name=op.f("pk_crustal_layer")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "delay_fit",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("speed_km_s", REAL, nullable=False),
        sa.Column("speed_uncertainty_km_s", REAL, nullable=True),
        sa.Column("polynomial_order", INTEGER, nullable=False),
        sa.Column("fourier_terms", INTEGER, nullable=False),
        sa.Column("picks", INTEGER, nullable=False),
        sa.Column("rms_s", REAL, nullable=True),
        sa.Column("min_range_km", REAL, nullable=False),
        sa.Column("max_range_km", REAL, nullable=False),
        sa.Column("object", TEXT, nullable=False),
        sa.CheckConstraint('"fourier_terms" >= 0', name=op.f("ck_delay_fit_fourier_terms")),
        sa.CheckConstraint('"picks" >= 0', name=op.f("ck_delay_fit_picks")),
        sa.CheckConstraint('"polynomial_order" >= 0', name=op.f("ck_delay_fit_polynomial_order")),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_delay_fit_rms_s")),
        sa.CheckConstraint(
            '"speed_uncertainty_km_s" >= 0', name=op.f("ck_delay_fit_speed_uncertainty_km_s")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_delay_fit_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_delay_fit_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_delay_fit_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_delay_fit_object")),
        sa.PrimaryKeyConstraint("dataset_id", "phase", "added_in", name=op.f("pk_delay_fit")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "delay_time",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("site", TEXT, nullable=False),
        sa.Column("code", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("x_km", REAL, nullable=False),
        sa.Column("y_km", REAL, nullable=False),
        sa.Column("delay_s", REAL, nullable=False),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("thickness_km", REAL, nullable=True),
        sa.Column("residual_s", REAL, nullable=True),
        sa.CheckConstraint("\"site\" IN ('source', 'station')", name=op.f("ck_delay_time_site")),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_delay_time_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_delay_time_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_delay_time_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_delay_time_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "phase", "site", "code", "added_in", name=op.f("pk_delay_time")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "deployment",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("depth_m", REAL, nullable=True),
        sa.Column("latitude", REAL, nullable=True),
        sa.Column("longitude", REAL, nullable=True),
        sa.Column("x_km", REAL, nullable=True),
        sa.Column("located_by", TEXT, nullable=False),
        sa.Column("east_uncertainty_m", REAL, nullable=True),
        sa.Column("north_uncertainty_m", REAL, nullable=True),
        sa.Column("depth_uncertainty_m", REAL, nullable=True),
        sa.Column("east_north_m2", REAL, nullable=True),
        sa.Column("east_depth_m2", REAL, nullable=True),
        sa.Column("north_depth_m2", REAL, nullable=True),
        sa.Column("setting", TEXT, nullable=False),
        sa.Column("water_depth_m", REAL, nullable=True),
        sa.Column("network", TEXT, nullable=True),
        sa.Column("instrument_id", INTEGER, nullable=True),
        sa.Column("instrument_type", TEXT, nullable=True),
        sa.Column("start_time_ns", INTEGER, nullable=True),
        sa.Column("end_time_ns", INTEGER, nullable=True),
        sa.Column("logged_latitude", REAL, nullable=True),
        sa.Column("logged_longitude", REAL, nullable=True),
        sa.Column("logged_x_km", REAL, nullable=True),
        sa.Column("logged_uncertainty_m", REAL, nullable=True),
        sa.Column("logged_depth_uncertainty_m", REAL, nullable=True),
        sa.Column("logged_depth_m", REAL, nullable=True),
        sa.CheckConstraint(
            '"depth_m" >= -9000 AND "depth_m" <= 15000', name=op.f("ck_deployment_depth_m")
        ),
        sa.CheckConstraint(
            '"depth_uncertainty_m" >= 0', name=op.f("ck_deployment_depth_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"east_uncertainty_m" >= 0', name=op.f("ck_deployment_east_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"latitude" >= -90 AND "latitude" <= 90', name=op.f("ck_deployment_latitude")
        ),
        sa.CheckConstraint(
            '"logged_depth_m" >= -9000 AND "logged_depth_m" <= 15000',
            name=op.f("ck_deployment_logged_depth_m"),
        ),
        sa.CheckConstraint(
            '"logged_depth_uncertainty_m" >= 0',
            name=op.f("ck_deployment_logged_depth_uncertainty_m"),
        ),
        sa.CheckConstraint(
            '"logged_latitude" >= -90 AND "logged_latitude" <= 90',
            name=op.f("ck_deployment_logged_latitude"),
        ),
        sa.CheckConstraint(
            '"logged_longitude" >= -180 AND "logged_longitude" <= 180',
            name=op.f("ck_deployment_logged_longitude"),
        ),
        sa.CheckConstraint(
            '"logged_uncertainty_m" >= 0', name=op.f("ck_deployment_logged_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"longitude" >= -180 AND "longitude" <= 180', name=op.f("ck_deployment_longitude")
        ),
        sa.CheckConstraint(
            '"north_uncertainty_m" >= 0', name=op.f("ck_deployment_north_uncertainty_m")
        ),
        sa.CheckConstraint(
            "\"setting\" IN ('seafloor', 'moored', 'borehole', 'land')",
            name=op.f("ck_deployment_setting"),
        ),
        sa.CheckConstraint(
            '"water_depth_m" >= -9000 AND "water_depth_m" <= 15000',
            name=op.f("ck_deployment_water_depth_m"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_deployment_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_deployment_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_deployment_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["instrument_id"], ["instrument.id"], name=op.f("fk_deployment_instrument_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_deployment_station_id")
        ),
        sa.PrimaryKeyConstraint("dataset_id", "station_id", "added_in", name=op.f("pk_deployment")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "differential_tstar",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("common", TEXT, nullable=False),
        sa.Column("differential_tstar_s", REAL, nullable=False),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("fmin_hz", REAL, nullable=True),
        sa.Column("fmax_hz", REAL, nullable=True),
        sa.Column("group_size", INTEGER, nullable=False),
        sa.CheckConstraint(
            "\"common\" IN ('source', 'station')", name=op.f("ck_differential_tstar_common")
        ),
        sa.CheckConstraint('"fmax_hz" >= 0', name=op.f("ck_differential_tstar_fmax_hz")),
        sa.CheckConstraint('"fmin_hz" >= 0', name=op.f("ck_differential_tstar_fmin_hz")),
        sa.CheckConstraint('"group_size" >= 0', name=op.f("ck_differential_tstar_group_size")),
        sa.CheckConstraint(
            '"uncertainty_s" >= 0', name=op.f("ck_differential_tstar_uncertainty_s")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_differential_tstar_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_differential_tstar_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_differential_tstar_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_differential_tstar_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_differential_tstar_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "added_in",
            name=op.f("pk_differential_tstar"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "earthquake",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("event_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("depth_km", REAL, nullable=True),
        sa.Column("latitude", REAL, nullable=True),
        sa.Column("longitude", REAL, nullable=True),
        sa.Column("x_km", REAL, nullable=True),
        sa.Column("located_by", TEXT, nullable=False),
        sa.Column("east_uncertainty_m", REAL, nullable=True),
        sa.Column("north_uncertainty_m", REAL, nullable=True),
        sa.Column("depth_uncertainty_m", REAL, nullable=True),
        sa.Column("east_north_m2", REAL, nullable=True),
        sa.Column("east_depth_m2", REAL, nullable=True),
        sa.Column("north_depth_m2", REAL, nullable=True),
        sa.Column("reference_time_ns", INTEGER, nullable=True),
        sa.Column("origin_shift_s", REAL, nullable=False),
        sa.Column("logged_shift_s", REAL, nullable=False),
        sa.Column("time_uncertainty_s", REAL, nullable=True),
        sa.Column("logged_time_uncertainty_s", REAL, nullable=True),
        sa.Column("magnitude", REAL, nullable=True),
        sa.Column("magnitude_type", TEXT, nullable=True),
        sa.Column("moment_n_m", REAL, nullable=True),
        sa.Column("cluster", TEXT, nullable=True),
        sa.Column("logged_latitude", REAL, nullable=True),
        sa.Column("logged_longitude", REAL, nullable=True),
        sa.Column("logged_x_km", REAL, nullable=True),
        sa.Column("logged_uncertainty_m", REAL, nullable=True),
        sa.Column("logged_depth_uncertainty_m", REAL, nullable=True),
        sa.Column("logged_depth_km", REAL, nullable=True),
        sa.CheckConstraint(
            '"depth_km" >= -9 AND "depth_km" <= 800', name=op.f("ck_earthquake_depth_km")
        ),
        sa.CheckConstraint(
            '"depth_uncertainty_m" >= 0', name=op.f("ck_earthquake_depth_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"east_uncertainty_m" >= 0', name=op.f("ck_earthquake_east_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"latitude" >= -90 AND "latitude" <= 90', name=op.f("ck_earthquake_latitude")
        ),
        sa.CheckConstraint(
            '"logged_depth_km" >= -9 AND "logged_depth_km" <= 800',
            name=op.f("ck_earthquake_logged_depth_km"),
        ),
        sa.CheckConstraint(
            '"logged_depth_uncertainty_m" >= 0',
            name=op.f("ck_earthquake_logged_depth_uncertainty_m"),
        ),
        sa.CheckConstraint(
            '"logged_latitude" >= -90 AND "logged_latitude" <= 90',
            name=op.f("ck_earthquake_logged_latitude"),
        ),
        sa.CheckConstraint(
            '"logged_longitude" >= -180 AND "logged_longitude" <= 180',
            name=op.f("ck_earthquake_logged_longitude"),
        ),
        sa.CheckConstraint(
            '"logged_time_uncertainty_s" >= 0', name=op.f("ck_earthquake_logged_time_uncertainty_s")
        ),
        sa.CheckConstraint(
            '"logged_uncertainty_m" >= 0', name=op.f("ck_earthquake_logged_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"longitude" >= -180 AND "longitude" <= 180', name=op.f("ck_earthquake_longitude")
        ),
        sa.CheckConstraint(
            '"magnitude" >= -6 AND "magnitude" <= 10', name=op.f("ck_earthquake_magnitude")
        ),
        sa.CheckConstraint('"moment_n_m" > 0', name=op.f("ck_earthquake_moment_n_m")),
        sa.CheckConstraint(
            '"north_uncertainty_m" >= 0', name=op.f("ck_earthquake_north_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"time_uncertainty_s" >= 0', name=op.f("ck_earthquake_time_uncertainty_s")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_earthquake_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_earthquake_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_earthquake_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["event_id"], ["source.id"], name=op.f("fk_earthquake_event_id")),
        sa.PrimaryKeyConstraint("dataset_id", "event_id", "added_in", name=op.f("pk_earthquake")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "elastic_profile",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("depth_bsf_km", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("vp_km_s", REAL, nullable=False),
        sa.Column("vs_km_s", REAL, nullable=False),
        sa.Column("vp_vs", REAL, nullable=False),
        sa.Column("poisson_ratio", REAL, nullable=False),
        sa.Column("poisson_ratio_uncertainty", REAL, nullable=True),
        sa.CheckConstraint(
            '"poisson_ratio_uncertainty" >= 0',
            name=op.f("ck_elastic_profile_poisson_ratio_uncertainty"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_elastic_profile_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_elastic_profile_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_elastic_profile_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "depth_bsf_km", "added_in", name=op.f("pk_elastic_profile")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "event_pair",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("other_source_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("correlation", REAL, nullable=False),
        sa.Column("correlation_uncertainty", REAL, nullable=True),
        sa.Column("channels", INTEGER, nullable=False),
        sa.CheckConstraint('"channels" >= 0', name=op.f("ck_event_pair_channels")),
        sa.CheckConstraint(
            '"correlation_uncertainty" >= 0', name=op.f("ck_event_pair_correlation_uncertainty")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_event_pair_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_event_pair_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_event_pair_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["other_source_id"], ["source.id"], name=op.f("fk_event_pair_other_source_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_event_pair_source_id")),
        sa.PrimaryKeyConstraint(
            "dataset_id", "source_id", "other_source_id", "added_in", name=op.f("pk_event_pair")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "experiment_detail",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("title", TEXT, nullable=True),
        sa.Column("region", TEXT, nullable=True),
        sa.Column("start_time_ns", INTEGER, nullable=True),
        sa.Column("end_time_ns", INTEGER, nullable=True),
        sa.Column("crustal_age_myr", REAL, nullable=True),
        sa.Column("spreading_rate_mm_yr", REAL, nullable=True),
        sa.Column("citation", TEXT, nullable=True),
        sa.CheckConstraint(
            '"crustal_age_myr" >= 0', name=op.f("ck_experiment_detail_crustal_age_myr")
        ),
        sa.CheckConstraint(
            '"spreading_rate_mm_yr" >= 0', name=op.f("ck_experiment_detail_spreading_rate_mm_yr")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_experiment_detail_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_experiment_detail_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_experiment_detail_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "added_in", name=op.f("pk_experiment_detail")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "family_member",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("family", INTEGER, nullable=False),
        sa.Column("members", INTEGER, nullable=False),
        sa.Column("correlation", REAL, nullable=False),
        sa.CheckConstraint('"family" >= 0', name=op.f("ck_family_member_family")),
        sa.CheckConstraint('"members" >= 0', name=op.f("ck_family_member_members")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_family_member_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_family_member_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_family_member_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_family_member_source_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "source_id", "added_in", name=op.f("pk_family_member")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "finding",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("finding", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("units", TEXT, nullable=False),
        sa.Column("published", REAL, nullable=False),
        sa.Column("ours", REAL, nullable=False),
        sa.Column("uncertainty", REAL, nullable=True),
        sa.Column("tolerance", REAL, nullable=False),
        sa.Column("agrees", FLAG, nullable=False),
        sa.Column("basis", TEXT, nullable=False),
        sa.Column("citation", TEXT, nullable=False),
        sa.Column("remark", TEXT, nullable=True),
        sa.CheckConstraint(
            "\"basis\" IN ('measurements', 'published inputs', 'synthetic recovery')",
            name=op.f("ck_finding_basis"),
        ),
        sa.CheckConstraint('"tolerance" >= 0', name=op.f("ck_finding_tolerance")),
        sa.CheckConstraint('"uncertainty" >= 0', name=op.f("ck_finding_uncertainty")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_finding_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_finding_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_finding_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "finding", "added_in", name=op.f("pk_finding")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "first_motion",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("mechanism", TEXT, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("polarity", INTEGER, nullable=False),
        sa.Column("reversed", FLAG, nullable=False),
        sa.Column("azimuth_deg", REAL, nullable=True),
        sa.Column("takeoff_deg", REAL, nullable=True),
        sa.Column("agrees", FLAG, nullable=True),
        sa.CheckConstraint(
            '"polarity" >= -1 AND "polarity" <= 1', name=op.f("ck_first_motion_polarity")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_first_motion_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_first_motion_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_first_motion_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_first_motion_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_first_motion_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "mechanism",
            "source_id",
            "station_id",
            "channel",
            "added_in",
            name=op.f("pk_first_motion"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "gain",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("gain", REAL, nullable=False),
        sa.Column("uncertainty", REAL, nullable=True),
        sa.Column("origin", TEXT, nullable=False),
        sa.CheckConstraint('"uncertainty" >= 0', name=op.f("ck_gain_uncertainty")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_gain_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_gain_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_gain_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], name=op.f("fk_gain_station_id")),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "channel", "time_ns", "added_in", name=op.f("pk_gain")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "instrument_limit",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("saturation_counts", REAL, nullable=True),
        sa.Column("leakage_ratio", REAL, nullable=True),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_instrument_limit_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_instrument_limit_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_instrument_limit_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_instrument_limit_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "channel", "added_in", name=op.f("pk_instrument_limit")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "inversion_step",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("quantity", TEXT, nullable=False),
        sa.Column("iteration", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("rms_s", REAL, nullable=False),
        sa.Column("reduced_chi_square", REAL, nullable=False),
        sa.Column("withheld_rms_s", REAL, nullable=True),
        sa.Column("roughness", REAL, nullable=True),
        sa.Column("data", INTEGER, nullable=False),
        sa.Column("p_value", REAL, nullable=True),
        sa.Column("accepted", FLAG, nullable=False),
        sa.CheckConstraint('"data" >= 0', name=op.f("ck_inversion_step_data")),
        sa.CheckConstraint('"iteration" >= 0', name=op.f("ck_inversion_step_iteration")),
        sa.CheckConstraint(
            '"p_value" >= 0 AND "p_value" <= 1', name=op.f("ck_inversion_step_p_value")
        ),
        sa.CheckConstraint(
            "\"quantity\" IN ('vp', 'vs', 'density', 'qp')", name=op.f("ck_inversion_step_quantity")
        ),
        sa.CheckConstraint(
            '"reduced_chi_square" >= 0', name=op.f("ck_inversion_step_reduced_chi_square")
        ),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_inversion_step_rms_s")),
        sa.CheckConstraint('"withheld_rms_s" >= 0', name=op.f("ck_inversion_step_withheld_rms_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_inversion_step_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_inversion_step_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_inversion_step_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "quantity", "iteration", "added_in", name=op.f("pk_inversion_step")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "inversion_sweep",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("quantity", TEXT, nullable=False),
        sa.Column("step", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("smoothing", REAL, nullable=False),
        sa.Column("rms_s", REAL, nullable=False),
        sa.Column("reduced_chi_square", REAL, nullable=False),
        sa.Column("roughness", REAL, nullable=False),
        sa.Column("validation_score", REAL, nullable=True),
        sa.Column("chosen", FLAG, nullable=False),
        sa.CheckConstraint(
            "\"quantity\" IN ('vp', 'vs', 'density', 'qp')",
            name=op.f("ck_inversion_sweep_quantity"),
        ),
        sa.CheckConstraint(
            '"reduced_chi_square" >= 0', name=op.f("ck_inversion_sweep_reduced_chi_square")
        ),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_inversion_sweep_rms_s")),
        sa.CheckConstraint('"smoothing" >= 0', name=op.f("ck_inversion_sweep_smoothing")),
        sa.CheckConstraint('"step" >= 0', name=op.f("ck_inversion_sweep_step")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_inversion_sweep_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_inversion_sweep_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_inversion_sweep_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "quantity", "step", "added_in", name=op.f("pk_inversion_sweep")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "local_frame",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("latitude", REAL, nullable=False),
        sa.Column("longitude", REAL, nullable=False),
        sa.Column("rotation_deg", REAL, nullable=False),
        sa.CheckConstraint(
            '"latitude" >= -90 AND "latitude" <= 90', name=op.f("ck_local_frame_latitude")
        ),
        sa.CheckConstraint(
            '"longitude" >= -180 AND "longitude" <= 180', name=op.f("ck_local_frame_longitude")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_local_frame_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_local_frame_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_local_frame_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "added_in", name=op.f("pk_local_frame")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "location",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("p_picks", INTEGER, nullable=True),
        sa.Column("s_picks", INTEGER, nullable=True),
        sa.Column("stations", INTEGER, nullable=True),
        sa.Column("rms_s", REAL, nullable=True),
        sa.Column("gap_deg", REAL, nullable=True),
        sa.Column("nearest_km", REAL, nullable=True),
        sa.Column("depth_fixed", FLAG, nullable=True),
        sa.Column("erh95_km", REAL, nullable=True),
        sa.Column("erz95_km", REAL, nullable=True),
        sa.Column("major95_km", REAL, nullable=True),
        sa.Column("intermediate95_km", REAL, nullable=True),
        sa.Column("minor95_km", REAL, nullable=True),
        sa.Column("major_azimuth_deg", REAL, nullable=True),
        sa.Column("major_plunge_deg", REAL, nullable=True),
        sa.Column("major_rotation_deg", REAL, nullable=True),
        sa.Column("quality", TEXT, nullable=True),
        sa.CheckConstraint('"p_picks" >= 0', name=op.f("ck_location_p_picks")),
        sa.CheckConstraint('"s_picks" >= 0', name=op.f("ck_location_s_picks")),
        sa.CheckConstraint('"stations" >= 0', name=op.f("ck_location_stations")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_location_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_location_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_location_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_location_source_id")),
        sa.PrimaryKeyConstraint("dataset_id", "source_id", "added_in", name=op.f("pk_location")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "mechanism",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("mechanism", TEXT, nullable=False),
        sa.Column("solution", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("source_id", INTEGER, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("strike_deg", REAL, nullable=True),
        sa.Column("dip_deg", REAL, nullable=True),
        sa.Column("rake_deg", REAL, nullable=True),
        sa.Column("aux_strike_deg", REAL, nullable=True),
        sa.Column("aux_dip_deg", REAL, nullable=True),
        sa.Column("aux_rake_deg", REAL, nullable=True),
        sa.Column("p_azimuth_deg", REAL, nullable=True),
        sa.Column("p_plunge_deg", REAL, nullable=True),
        sa.Column("t_azimuth_deg", REAL, nullable=True),
        sa.Column("t_plunge_deg", REAL, nullable=True),
        sa.Column("plane_uncertainty_deg", REAL, nullable=True),
        sa.Column("aux_plane_uncertainty_deg", REAL, nullable=True),
        sa.Column("probability", REAL, nullable=True),
        sa.Column("misfit_fraction", REAL, nullable=True),
        sa.Column("station_ratio", REAL, nullable=True),
        sa.Column("polarities", INTEGER, nullable=True),
        sa.Column("events", INTEGER, nullable=True),
        sa.Column("gap_deg", REAL, nullable=True),
        sa.Column("takeoff_gap_deg", REAL, nullable=True),
        sa.Column("quality", TEXT, nullable=True),
        sa.CheckConstraint(
            '"aux_plane_uncertainty_deg" >= 0', name=op.f("ck_mechanism_aux_plane_uncertainty_deg")
        ),
        sa.CheckConstraint('"events" >= 0', name=op.f("ck_mechanism_events")),
        sa.CheckConstraint(
            '"plane_uncertainty_deg" >= 0', name=op.f("ck_mechanism_plane_uncertainty_deg")
        ),
        sa.CheckConstraint('"polarities" >= 0', name=op.f("ck_mechanism_polarities")),
        sa.CheckConstraint('"solution" >= 0', name=op.f("ck_mechanism_solution")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_mechanism_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_mechanism_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_mechanism_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_mechanism_source_id")),
        sa.PrimaryKeyConstraint(
            "dataset_id", "mechanism", "solution", "added_in", name=op.f("pk_mechanism")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "model_field",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("quantity", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("object", TEXT, nullable=False),
        sa.Column("dimensions", INTEGER, nullable=False),
        sa.Column("datum", TEXT, nullable=False),
        sa.Column("nodes", INTEGER, nullable=False),
        sa.CheckConstraint(
            "\"datum\" IN ('seafloor', 'sea-level')", name=op.f("ck_model_field_datum")
        ),
        sa.CheckConstraint(
            '"dimensions" >= 1 AND "dimensions" <= 3', name=op.f("ck_model_field_dimensions")
        ),
        sa.CheckConstraint('"nodes" >= 0', name=op.f("ck_model_field_nodes")),
        sa.CheckConstraint(
            "\"quantity\" IN ('vp', 'vs', 'density', 'qp')", name=op.f("ck_model_field_quantity")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_model_field_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_model_field_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_model_field_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_model_field_object")),
        sa.PrimaryKeyConstraint("dataset_id", "quantity", "added_in", name=op.f("pk_model_field")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "model_interface",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("interface", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("object", TEXT, nullable=False),
        sa.Column("datum", TEXT, nullable=False),
        sa.Column("mean_z_km", REAL, nullable=False),
        sa.CheckConstraint(
            "\"datum\" IN ('seafloor', 'sea-level')", name=op.f("ck_model_interface_datum")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_model_interface_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_model_interface_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_model_interface_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["object"], ["object.name"], name=op.f("fk_model_interface_object")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "interface", "added_in", name=op.f("pk_model_interface")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "model_profile",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("level", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("depth_bsf_km", REAL, nullable=True),
        sa.Column("depth_km", REAL, nullable=True),
        sa.Column("vp_km_s", REAL, nullable=True),
        sa.Column("vs_km_s", REAL, nullable=True),
        sa.Column("density_g_cm3", REAL, nullable=True),
        sa.Column("qp", REAL, nullable=True),
        sa.Column("vp_uncertainty_km_s", REAL, nullable=True),
        sa.Column("vs_uncertainty_km_s", REAL, nullable=True),
        sa.Column("qp_uncertainty", REAL, nullable=True),
        sa.CheckConstraint('"density_g_cm3" > 0', name=op.f("ck_model_profile_density_g_cm3")),
        sa.CheckConstraint('"level" >= 0', name=op.f("ck_model_profile_level")),
        sa.CheckConstraint('"qp" > 0', name=op.f("ck_model_profile_qp")),
        sa.CheckConstraint('"qp_uncertainty" >= 0', name=op.f("ck_model_profile_qp_uncertainty")),
        sa.CheckConstraint('"vp_km_s" > 0', name=op.f("ck_model_profile_vp_km_s")),
        sa.CheckConstraint(
            '"vp_uncertainty_km_s" >= 0', name=op.f("ck_model_profile_vp_uncertainty_km_s")
        ),
        sa.CheckConstraint('"vs_km_s" >= 0', name=op.f("ck_model_profile_vs_km_s")),
        sa.CheckConstraint(
            '"vs_uncertainty_km_s" >= 0', name=op.f("ck_model_profile_vs_uncertainty_km_s")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_model_profile_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_model_profile_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_model_profile_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "level", "added_in", name=op.f("pk_model_profile")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "multiple_range",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("uncertainty_km", REAL, nullable=True),
        sa.Column("navigated_range_km", REAL, nullable=True),
        sa.Column("water_depth_m", REAL, nullable=True),
        sa.Column("time_shift_s", REAL, nullable=True),
        sa.Column("arrivals", INTEGER, nullable=False),
        sa.Column("rms_s", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.CheckConstraint('"arrivals" >= 0', name=op.f("ck_multiple_range_arrivals")),
        sa.CheckConstraint('"uncertainty_km" >= 0', name=op.f("ck_multiple_range_uncertainty_km")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_multiple_range_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_multiple_range_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_multiple_range_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_multiple_range_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_multiple_range_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "source_id", "added_in", name=op.f("pk_multiple_range")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "orientation",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("channel_1", TEXT, nullable=False),
        sa.Column("channel_2", TEXT, nullable=False),
        sa.Column("azimuth_deg", REAL, nullable=True),
        sa.Column("uncertainty_deg", REAL, nullable=True),
        sa.Column("handedness", TEXT, nullable=True),
        sa.Column("shots", INTEGER, nullable=False),
        sa.Column("scatter_deg", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.CheckConstraint('"shots" >= 0', name=op.f("ck_orientation_shots")),
        sa.CheckConstraint('"uncertainty_deg" >= 0', name=op.f("ck_orientation_uncertainty_deg")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_orientation_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_orientation_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_orientation_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_orientation_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "added_in", name=op.f("pk_orientation")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "pair_lag",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("other_source_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("correlation", REAL, nullable=False),
        sa.Column("lag_s", REAL, nullable=False),
        sa.Column("lag_uncertainty_s", REAL, nullable=True),
        sa.CheckConstraint('"lag_uncertainty_s" >= 0', name=op.f("ck_pair_lag_lag_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_pair_lag_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_pair_lag_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_pair_lag_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["other_source_id"], ["source.id"], name=op.f("fk_pair_lag_other_source_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_pair_lag_source_id")),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_pair_lag_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "source_id",
            "other_source_id",
            "station_id",
            "phase",
            "channel",
            "added_in",
            name=op.f("pk_pair_lag"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "pick",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("after_reference_s", REAL, nullable=False),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("polarity", INTEGER, nullable=True),
        sa.Column("onset", TEXT, nullable=True),
        sa.Column("use", FLAG, nullable=False),
        sa.Column("automatic", FLAG, nullable=False),
        sa.Column("picker", TEXT, nullable=True),
        sa.Column("snr", REAL, nullable=True),
        sa.Column("filter_low_hz", REAL, nullable=True),
        sa.Column("filter_high_hz", REAL, nullable=True),
        sa.Column("filter_order", INTEGER, nullable=True),
        sa.Column("zero_phase", FLAG, nullable=True),
        sa.CheckConstraint('"filter_high_hz" >= 0', name=op.f("ck_pick_filter_high_hz")),
        sa.CheckConstraint('"filter_low_hz" >= 0', name=op.f("ck_pick_filter_low_hz")),
        sa.CheckConstraint('"filter_order" >= 0', name=op.f("ck_pick_filter_order")),
        sa.CheckConstraint("\"onset\" IN ('impulsive', 'emergent')", name=op.f("ck_pick_onset")),
        sa.CheckConstraint('"polarity" >= -1 AND "polarity" <= 1', name=op.f("ck_pick_polarity")),
        sa.CheckConstraint('"snr" >= 0', name=op.f("ck_pick_snr")),
        sa.CheckConstraint('"uncertainty_s" > 0', name=op.f("ck_pick_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_pick_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_pick_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_pick_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_pick_source_id")),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], name=op.f("fk_pick_station_id")),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "added_in",
            name=op.f("pk_pick"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ping",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("ping", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("time_ns", INTEGER, nullable=True),
        sa.Column("latitude", REAL, nullable=False),
        sa.Column("longitude", REAL, nullable=False),
        sa.Column("two_way_s", REAL, nullable=False),
        sa.Column("heading_deg", REAL, nullable=True),
        sa.Column("turnaround_s", REAL, nullable=True),
        sa.CheckConstraint(
            '"heading_deg" >= 0 AND "heading_deg" <= 360', name=op.f("ck_ping_heading_deg")
        ),
        sa.CheckConstraint('"latitude" >= -90 AND "latitude" <= 90', name=op.f("ck_ping_latitude")),
        sa.CheckConstraint(
            '"longitude" >= -180 AND "longitude" <= 180', name=op.f("ck_ping_longitude")
        ),
        sa.CheckConstraint('"ping" >= 0', name=op.f("ck_ping_ping")),
        sa.CheckConstraint('"turnaround_s" >= 0', name=op.f("ck_ping_turnaround_s")),
        sa.CheckConstraint('"two_way_s" >= 0', name=op.f("ck_ping_two_way_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_ping_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ping_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ping_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], name=op.f("fk_ping_station_id")),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "ping", "added_in", name=op.f("pk_ping")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ping_residual",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("ping", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("residual_before_s", REAL, nullable=True),
        sa.Column("residual_s", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.CheckConstraint('"ping" >= 0', name=op.f("ck_ping_residual_ping")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_ping_residual_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ping_residual_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ping_residual_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_ping_residual_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "ping", "added_in", name=op.f("pk_ping_residual")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "polarity",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("polarity", INTEGER, nullable=False),
        sa.Column("onset", TEXT, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("azimuth_deg", REAL, nullable=True),
        sa.Column("takeoff_deg", REAL, nullable=True),
        sa.Column("azimuth_uncertainty_deg", REAL, nullable=True),
        sa.Column("takeoff_uncertainty_deg", REAL, nullable=True),
        sa.CheckConstraint(
            '"azimuth_uncertainty_deg" >= 0', name=op.f("ck_polarity_azimuth_uncertainty_deg")
        ),
        sa.CheckConstraint(
            "\"onset\" IN ('impulsive', 'emergent')", name=op.f("ck_polarity_onset")
        ),
        sa.CheckConstraint(
            '"polarity" >= -1 AND "polarity" <= 1', name=op.f("ck_polarity_polarity")
        ),
        sa.CheckConstraint(
            '"takeoff_uncertainty_deg" >= 0', name=op.f("ck_polarity_takeoff_uncertainty_deg")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_polarity_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_polarity_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_polarity_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_polarity_source_id")),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_polarity_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "source_id", "channel", "added_in", name=op.f("pk_polarity")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "polarization",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("back_azimuth_deg", REAL, nullable=True),
        sa.Column("expected_back_azimuth_deg", REAL, nullable=True),
        sa.Column("incidence_deg", REAL, nullable=True),
        sa.Column("expected_incidence_deg", REAL, nullable=True),
        sa.Column("rectilinearity", REAL, nullable=True),
        sa.Column("snr", REAL, nullable=True),
        sa.Column("azimuth_uncertainty_deg", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.CheckConstraint(
            '"azimuth_uncertainty_deg" >= 0', name=op.f("ck_polarization_azimuth_uncertainty_deg")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_polarization_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_polarization_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_polarization_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_polarization_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_polarization_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "source_id", "added_in", name=op.f("pk_polarization")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "prediction",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("observed_s", REAL, nullable=True),
        sa.Column("predicted_s", REAL, nullable=False),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("station_delay_s", REAL, nullable=False),
        sa.Column("weight", REAL, nullable=True),
        sa.Column("withheld", FLAG, nullable=False),
        sa.Column("water_time_s", REAL, nullable=True),
        sa.Column("path_length_km", REAL, nullable=True),
        sa.Column("turning_depth_bsf_km", REAL, nullable=True),
        sa.Column("takeoff_deg", REAL, nullable=True),
        sa.Column("incidence_deg", REAL, nullable=True),
        sa.CheckConstraint('"path_length_km" >= 0', name=op.f("ck_prediction_path_length_km")),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_prediction_uncertainty_s")),
        sa.CheckConstraint('"weight" >= 0 AND "weight" <= 1', name=op.f("ck_prediction_weight")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_prediction_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_prediction_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_prediction_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_prediction_source_id")),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_prediction_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "source_id", "phase", "added_in", name=op.f("pk_prediction")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "profile_misfit",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("reference", TEXT, nullable=False),
        sa.Column("quantity", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("top_bsf_km", REAL, nullable=False),
        sa.Column("bottom_bsf_km", REAL, nullable=False),
        sa.Column("mean_difference", REAL, nullable=False),
        sa.Column("rms_difference", REAL, nullable=False),
        sa.Column("reduced_chi_square", REAL, nullable=True),
        sa.Column("object", TEXT, nullable=False),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_profile_misfit_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_profile_misfit_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_profile_misfit_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_profile_misfit_object")),
        sa.PrimaryKeyConstraint(
            "dataset_id", "reference", "quantity", "added_in", name=op.f("pk_profile_misfit")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "published_value",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("quantity", TEXT, nullable=False),
        sa.Column("subject", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("value", REAL, nullable=True),
        sa.Column("uncertainty", REAL, nullable=True),
        sa.Column("low", REAL, nullable=True),
        sa.Column("high", REAL, nullable=True),
        sa.Column("top_bsf_km", REAL, nullable=True),
        sa.Column("bottom_bsf_km", REAL, nullable=True),
        sa.Column("crustal_age_myr", REAL, nullable=True),
        sa.Column("citation", TEXT, nullable=False),
        sa.CheckConstraint(
            '"crustal_age_myr" >= 0', name=op.f("ck_published_value_crustal_age_myr")
        ),
        sa.CheckConstraint('"uncertainty" >= 0', name=op.f("ck_published_value_uncertainty")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_published_value_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_published_value_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_published_value_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "quantity", "subject", "added_in", name=op.f("pk_published_value")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "q_region",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("region", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("inverse_q", REAL, nullable=False),
        sa.Column("inverse_q_uncertainty", REAL, nullable=True),
        sa.Column("qp", REAL, nullable=False),
        sa.Column("nodes", INTEGER, nullable=False),
        sa.Column("resolution", REAL, nullable=True),
        sa.CheckConstraint(
            '"inverse_q_uncertainty" >= 0', name=op.f("ck_q_region_inverse_q_uncertainty")
        ),
        sa.CheckConstraint('"nodes" >= 0', name=op.f("ck_q_region_nodes")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_q_region_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_q_region_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_q_region_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "region", "added_in", name=op.f("pk_q_region")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ratio_fit",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("scope", TEXT, nullable=False),
        sa.Column("model", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("data", INTEGER, nullable=False),
        sa.Column("parameters", INTEGER, nullable=False),
        sa.Column("scatter_db", REAL, nullable=True),
        sa.Column("p_value", REAL, nullable=True),
        sa.Column("bartlett_p_value", REAL, nullable=True),
        sa.Column("separate_p_value", REAL, nullable=True),
        sa.CheckConstraint('"data" >= 0', name=op.f("ck_ratio_fit_data")),
        sa.CheckConstraint(
            "\"model\" IN ('empirical', 'layered')", name=op.f("ck_ratio_fit_model")
        ),
        sa.CheckConstraint('"parameters" >= 0', name=op.f("ck_ratio_fit_parameters")),
        sa.CheckConstraint('"scatter_db" >= 0', name=op.f("ck_ratio_fit_scatter_db")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_ratio_fit_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ratio_fit_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ratio_fit_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "scope", "model", "added_in", name=op.f("pk_ratio_fit")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ratio_layer",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("scope", TEXT, nullable=False),
        sa.Column("top_bsf_km", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("bottom_bsf_km", REAL, nullable=False),
        sa.Column("inverse_q", REAL, nullable=False),
        sa.Column("inverse_q_uncertainty", REAL, nullable=True),
        sa.Column("loss_db_s", REAL, nullable=True),
        sa.Column("loss_uncertainty_db_s", REAL, nullable=True),
        sa.Column("resolution", REAL, nullable=True),
        sa.CheckConstraint(
            '"inverse_q_uncertainty" >= 0', name=op.f("ck_ratio_layer_inverse_q_uncertainty")
        ),
        sa.CheckConstraint(
            '"loss_uncertainty_db_s" >= 0', name=op.f("ck_ratio_layer_loss_uncertainty_db_s")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_ratio_layer_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ratio_layer_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ratio_layer_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "scope", "top_bsf_km", "added_in", name=op.f("pk_ratio_layer")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ratio_term",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("scope", TEXT, nullable=False),
        sa.Column("term", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("value", REAL, nullable=True),
        sa.Column("uncertainty", REAL, nullable=True),
        sa.Column("p_value", REAL, nullable=True),
        sa.Column("selected", FLAG, nullable=False),
        sa.CheckConstraint('"uncertainty" >= 0', name=op.f("ck_ratio_term_uncertainty")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_ratio_term_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ratio_term_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ratio_term_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "scope", "term", "added_in", name=op.f("pk_ratio_term")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ray_set",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("object", TEXT, nullable=False),
        sa.Column("rays", INTEGER, nullable=False),
        sa.CheckConstraint('"rays" >= 0', name=op.f("ck_ray_set_rays")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_ray_set_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ray_set_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_ray_set_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_ray_set_object")),
        sa.PrimaryKeyConstraint("dataset_id", "phase", "added_in", name=op.f("pk_ray_set")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "recovery_field",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("role", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("object", TEXT, nullable=False),
        sa.CheckConstraint(
            "\"role\" IN ('true', 'recovered', 'semblance')", name=op.f("ck_recovery_field_role")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_recovery_field_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_recovery_field_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_recovery_field_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_recovery_field_object")),
        sa.PrimaryKeyConstraint("dataset_id", "role", "added_in", name=op.f("pk_recovery_field")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "recovery_level",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("level", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("z_km", REAL, nullable=False),
        sa.Column("correlation", REAL, nullable=True),
        sa.Column("amplitude_ratio", REAL, nullable=True),
        sa.Column("recovered_fraction", REAL, nullable=True),
        sa.Column("nodes", INTEGER, nullable=False),
        sa.CheckConstraint('"level" >= 0', name=op.f("ck_recovery_level_level")),
        sa.CheckConstraint('"nodes" >= 0', name=op.f("ck_recovery_level_nodes")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_recovery_level_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_recovery_level_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_recovery_level_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "level", "added_in", name=op.f("pk_recovery_level")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "refraction_branch",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("wave", TEXT, nullable=False),
        sa.Column("branch", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("retrograde", FLAG, nullable=False),
        sa.Column("polynomial_order", INTEGER, nullable=False),
        sa.Column("picks", INTEGER, nullable=False),
        sa.Column("rms_s", REAL, nullable=True),
        sa.Column("min_range_km", REAL, nullable=False),
        sa.Column("max_range_km", REAL, nullable=False),
        sa.Column("min_speed_km_s", REAL, nullable=False),
        sa.Column("max_speed_km_s", REAL, nullable=False),
        sa.Column("crossover_km", REAL, nullable=True),
        sa.CheckConstraint('"branch" >= 0', name=op.f("ck_refraction_branch_branch")),
        sa.CheckConstraint('"picks" >= 0', name=op.f("ck_refraction_branch_picks")),
        sa.CheckConstraint(
            '"polynomial_order" >= 0', name=op.f("ck_refraction_branch_polynomial_order")
        ),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_refraction_branch_rms_s")),
        sa.CheckConstraint("\"wave\" IN ('P', 'S')", name=op.f("ck_refraction_branch_wave")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_refraction_branch_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_branch_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_branch_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "wave", "branch", "added_in", name=op.f("pk_refraction_branch")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "refraction_fit",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("wave", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("picks", INTEGER, nullable=False),
        sa.Column("rejected_picks", INTEGER, nullable=False),
        sa.Column("layers", INTEGER, nullable=False),
        sa.Column("top_speed_km_s", REAL, nullable=False),
        sa.Column("top_speed_uncertainty_km_s", REAL, nullable=True),
        sa.Column("top_extrapolated", FLAG, nullable=False),
        sa.Column("nearest_turning_depth_bsf_km", REAL, nullable=False),
        sa.Column("deepest_bsf_km", REAL, nullable=False),
        sa.Column("rms_s", REAL, nullable=True),
        sa.Column("reduced_chi_square", REAL, nullable=True),
        sa.Column("low_velocity_zone", FLAG, nullable=False),
        sa.Column("object", TEXT, nullable=False),
        sa.CheckConstraint('"layers" >= 0', name=op.f("ck_refraction_fit_layers")),
        sa.CheckConstraint('"picks" >= 0', name=op.f("ck_refraction_fit_picks")),
        sa.CheckConstraint(
            '"reduced_chi_square" >= 0', name=op.f("ck_refraction_fit_reduced_chi_square")
        ),
        sa.CheckConstraint('"rejected_picks" >= 0', name=op.f("ck_refraction_fit_rejected_picks")),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_refraction_fit_rms_s")),
        sa.CheckConstraint(
            '"top_speed_uncertainty_km_s" >= 0',
            name=op.f("ck_refraction_fit_top_speed_uncertainty_km_s"),
        ),
        sa.CheckConstraint("\"wave\" IN ('P', 'S')", name=op.f("ck_refraction_fit_wave")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_refraction_fit_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_fit_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_fit_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_refraction_fit_object")),
        sa.PrimaryKeyConstraint("dataset_id", "wave", "added_in", name=op.f("pk_refraction_fit")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "refraction_layer",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("wave", TEXT, nullable=False),
        sa.Column("layer", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("top_bsf_km", REAL, nullable=False),
        sa.Column("bottom_bsf_km", REAL, nullable=False),
        sa.Column("bottom_uncertainty_km", REAL, nullable=True),
        sa.Column("top_speed_km_s", REAL, nullable=False),
        sa.Column("bottom_speed_km_s", REAL, nullable=False),
        sa.Column("inverse_gradient_s", REAL, nullable=False),
        sa.Column("inverse_gradient_uncertainty_s", REAL, nullable=True),
        sa.Column("resolution", REAL, nullable=True),
        sa.CheckConstraint(
            '"bottom_uncertainty_km" >= 0', name=op.f("ck_refraction_layer_bottom_uncertainty_km")
        ),
        sa.CheckConstraint(
            '"inverse_gradient_uncertainty_s" >= 0',
            name=op.f("ck_refraction_layer_inverse_gradient_uncertainty_s"),
        ),
        sa.CheckConstraint('"layer" >= 0', name=op.f("ck_refraction_layer_layer")),
        sa.CheckConstraint("\"wave\" IN ('P', 'S')", name=op.f("ck_refraction_layer_wave")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_refraction_layer_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_layer_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_layer_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "wave", "layer", "added_in", name=op.f("pk_refraction_layer")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "refraction_point",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("wave", TEXT, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("branch", INTEGER, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("time_s", REAL, nullable=True),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("slowness_s_km", REAL, nullable=True),
        sa.Column("tau_s", REAL, nullable=True),
        sa.Column("turning_depth_bsf_km", REAL, nullable=True),
        sa.Column("residual_s", REAL, nullable=True),
        sa.Column("used", FLAG, nullable=False),
        sa.CheckConstraint('"branch" >= 0', name=op.f("ck_refraction_point_branch")),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_refraction_point_uncertainty_s")),
        sa.CheckConstraint("\"wave\" IN ('P', 'S')", name=op.f("ck_refraction_point_wave")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_refraction_point_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_point_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_point_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_refraction_point_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_refraction_point_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "wave",
            "station_id",
            "source_id",
            "phase",
            "added_in",
            name=op.f("pk_refraction_point"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "refraction_tradeoff",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("wave", TEXT, nullable=False),
        sa.Column("layers", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("spread_s_km", REAL, nullable=False),
        sa.Column("depth_uncertainty_km", REAL, nullable=True),
        sa.Column("rms_s", REAL, nullable=True),
        sa.CheckConstraint(
            '"depth_uncertainty_km" >= 0', name=op.f("ck_refraction_tradeoff_depth_uncertainty_km")
        ),
        sa.CheckConstraint('"layers" >= 0', name=op.f("ck_refraction_tradeoff_layers")),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_refraction_tradeoff_rms_s")),
        sa.CheckConstraint("\"wave\" IN ('P', 'S')", name=op.f("ck_refraction_tradeoff_wave")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_refraction_tradeoff_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_tradeoff_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_refraction_tradeoff_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "wave", "layers", "added_in", name=op.f("pk_refraction_tradeoff")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "relocation_fit",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("solve", TEXT, nullable=False),
        sa.Column("picks", INTEGER, nullable=False),
        sa.Column("rejected_picks", INTEGER, nullable=False),
        sa.Column("unknowns", INTEGER, nullable=False),
        sa.Column("rank", INTEGER, nullable=True),
        sa.Column("iterations", INTEGER, nullable=False),
        sa.Column("chi_square", REAL, nullable=False),
        sa.Column("degrees_of_freedom", REAL, nullable=False),
        sa.Column("p_value", REAL, nullable=True),
        sa.Column("error_scale", REAL, nullable=True),
        sa.Column("rms_before_s", REAL, nullable=False),
        sa.Column("rms_s", REAL, nullable=False),
        sa.Column("water_speed_m_s", REAL, nullable=False),
        sa.Column("water_speed_uncertainty_m_s", REAL, nullable=True),
        sa.Column("direct_importance", REAL, nullable=True),
        sa.Column("reflected_importance", REAL, nullable=True),
        sa.CheckConstraint('"chi_square" >= 0', name=op.f("ck_relocation_fit_chi_square")),
        sa.CheckConstraint('"iterations" >= 0', name=op.f("ck_relocation_fit_iterations")),
        sa.CheckConstraint('"picks" >= 0', name=op.f("ck_relocation_fit_picks")),
        sa.CheckConstraint('"rank" >= 0', name=op.f("ck_relocation_fit_rank")),
        sa.CheckConstraint('"rejected_picks" >= 0', name=op.f("ck_relocation_fit_rejected_picks")),
        sa.CheckConstraint('"rms_before_s" >= 0', name=op.f("ck_relocation_fit_rms_before_s")),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_relocation_fit_rms_s")),
        sa.CheckConstraint(
            "\"solve\" IN ('receivers', 'all')", name=op.f("ck_relocation_fit_solve")
        ),
        sa.CheckConstraint('"unknowns" >= 0', name=op.f("ck_relocation_fit_unknowns")),
        sa.CheckConstraint(
            '"water_speed_uncertainty_m_s" >= 0',
            name=op.f("ck_relocation_fit_water_speed_uncertainty_m_s"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_relocation_fit_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_relocation_fit_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_relocation_fit_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "added_in", name=op.f("pk_relocation_fit")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "response",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("start_time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("end_time_ns", INTEGER, nullable=True),
        sa.Column("input_units", TEXT, nullable=False),
        sa.Column("output_units", TEXT, nullable=False),
        sa.Column("sensitivity", REAL, nullable=True),
        sa.Column("sensitivity_frequency_hz", REAL, nullable=True),
        sa.Column("description", TEXT, nullable=True),
        sa.Column("object", TEXT, nullable=True),
        sa.CheckConstraint(
            '"sensitivity_frequency_hz" >= 0', name=op.f("ck_response_sensitivity_frequency_hz")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_response_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_response_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_response_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_response_object")),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_response_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "channel",
            "start_time_ns",
            "added_in",
            name=op.f("pk_response"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "response_stage",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("start_time_ns", INTEGER, nullable=False),
        sa.Column("stage", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("kind", TEXT, nullable=False),
        sa.Column("description", TEXT, nullable=True),
        sa.Column("gain", REAL, nullable=False),
        sa.Column("gain_frequency_hz", REAL, nullable=True),
        sa.Column("input_units", TEXT, nullable=True),
        sa.Column("output_units", TEXT, nullable=True),
        sa.Column("corner_hz", REAL, nullable=True),
        sa.Column("damping", REAL, nullable=True),
        sa.Column("poles", INTEGER, nullable=True),
        sa.Column("ripple_db", REAL, nullable=True),
        sa.Column("highpass", FLAG, nullable=True),
        sa.Column("variable", TEXT, nullable=True),
        sa.Column("normalization", REAL, nullable=True),
        sa.Column("normalization_frequency_hz", REAL, nullable=True),
        sa.Column("input_rate_hz", REAL, nullable=True),
        sa.Column("decimation", INTEGER, nullable=True),
        sa.Column("delay_s", REAL, nullable=True),
        sa.Column("correction_s", REAL, nullable=True),
        sa.CheckConstraint('"decimation" >= 0', name=op.f("ck_response_stage_decimation")),
        sa.CheckConstraint(
            '"gain_frequency_hz" >= 0', name=op.f("ck_response_stage_gain_frequency_hz")
        ),
        sa.CheckConstraint('"poles" >= 0', name=op.f("ck_response_stage_poles")),
        sa.CheckConstraint('"stage" >= 0', name=op.f("ck_response_stage_stage")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_response_stage_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_response_stage_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_response_stage_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_response_stage_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "channel",
            "start_time_ns",
            "stage",
            "added_in",
            name=op.f("pk_response_stage"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "reversal",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("start_time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("end_time_ns", INTEGER, nullable=True),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_reversal_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_reversal_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_reversal_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_reversal_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "channel",
            "start_time_ns",
            "added_in",
            name=op.f("pk_reversal"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_input",
        sa.Column("run_id", INTEGER, nullable=False),
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("pin", INTEGER, nullable=False),
        sa.Column("number", INTEGER, nullable=True),
        sa.Column("passed_over", INTEGER, nullable=True),
        sa.CheckConstraint('"pin" >= 0', name=op.f("ck_run_input_pin")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "number"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_run_input_dataset_id_number"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id"], ["dataset.id"], name=op.f("fk_run_input_dataset_id")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_run_input_run_id")),
        sa.PrimaryKeyConstraint("run_id", "dataset_id", "pin", name=op.f("pk_run_input")),
        sqlite_strict=True,
    )
    op.create_index(op.f("ix_run_input_dataset_id"), "run_input", ["dataset_id"], unique=False)
    op.create_table(
        "run_output",
        sa.Column("run_id", INTEGER, nullable=False),
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("base_number", INTEGER, nullable=True),
        sa.Column("number", INTEGER, nullable=True),
        sa.Column("superseded", TEXT, nullable=True),
        sa.ForeignKeyConstraint(
            ["dataset_id", "number"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_run_output_dataset_id_number"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id"], ["dataset.id"], name=op.f("fk_run_output_dataset_id")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_run_output_run_id")),
        sa.PrimaryKeyConstraint("run_id", "dataset_id", name=op.f("pk_run_output")),
        sqlite_strict=True,
    )
    op.create_table(
        "shot",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("shot_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("depth_m", REAL, nullable=True),
        sa.Column("latitude", REAL, nullable=True),
        sa.Column("longitude", REAL, nullable=True),
        sa.Column("x_km", REAL, nullable=True),
        sa.Column("located_by", TEXT, nullable=False),
        sa.Column("east_uncertainty_m", REAL, nullable=True),
        sa.Column("north_uncertainty_m", REAL, nullable=True),
        sa.Column("depth_uncertainty_m", REAL, nullable=True),
        sa.Column("east_north_m2", REAL, nullable=True),
        sa.Column("east_depth_m2", REAL, nullable=True),
        sa.Column("north_depth_m2", REAL, nullable=True),
        sa.Column("reference_time_ns", INTEGER, nullable=True),
        sa.Column("origin_shift_s", REAL, nullable=False),
        sa.Column("logged_shift_s", REAL, nullable=False),
        sa.Column("time_uncertainty_s", REAL, nullable=True),
        sa.Column("logged_time_uncertainty_s", REAL, nullable=True),
        sa.Column("water_depth_m", REAL, nullable=True),
        sa.Column("line", TEXT, nullable=True),
        sa.Column("charge_kg", REAL, nullable=True),
        sa.Column("volume_l", REAL, nullable=True),
        sa.Column("bubble_period_s", REAL, nullable=True),
        sa.Column("signature", TEXT, nullable=True),
        sa.Column("logged_latitude", REAL, nullable=True),
        sa.Column("logged_longitude", REAL, nullable=True),
        sa.Column("logged_x_km", REAL, nullable=True),
        sa.Column("logged_uncertainty_m", REAL, nullable=True),
        sa.Column("logged_depth_uncertainty_m", REAL, nullable=True),
        sa.Column("logged_depth_m", REAL, nullable=True),
        sa.CheckConstraint('"bubble_period_s" > 0', name=op.f("ck_shot_bubble_period_s")),
        sa.CheckConstraint('"charge_kg" > 0', name=op.f("ck_shot_charge_kg")),
        sa.CheckConstraint(
            '"depth_m" >= -9000 AND "depth_m" <= 15000', name=op.f("ck_shot_depth_m")
        ),
        sa.CheckConstraint('"depth_uncertainty_m" >= 0', name=op.f("ck_shot_depth_uncertainty_m")),
        sa.CheckConstraint('"east_uncertainty_m" >= 0', name=op.f("ck_shot_east_uncertainty_m")),
        sa.CheckConstraint('"latitude" >= -90 AND "latitude" <= 90', name=op.f("ck_shot_latitude")),
        sa.CheckConstraint(
            '"logged_depth_m" >= -9000 AND "logged_depth_m" <= 15000',
            name=op.f("ck_shot_logged_depth_m"),
        ),
        sa.CheckConstraint(
            '"logged_depth_uncertainty_m" >= 0', name=op.f("ck_shot_logged_depth_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"logged_latitude" >= -90 AND "logged_latitude" <= 90',
            name=op.f("ck_shot_logged_latitude"),
        ),
        sa.CheckConstraint(
            '"logged_longitude" >= -180 AND "logged_longitude" <= 180',
            name=op.f("ck_shot_logged_longitude"),
        ),
        sa.CheckConstraint(
            '"logged_time_uncertainty_s" >= 0', name=op.f("ck_shot_logged_time_uncertainty_s")
        ),
        sa.CheckConstraint(
            '"logged_uncertainty_m" >= 0', name=op.f("ck_shot_logged_uncertainty_m")
        ),
        sa.CheckConstraint(
            '"longitude" >= -180 AND "longitude" <= 180', name=op.f("ck_shot_longitude")
        ),
        sa.CheckConstraint('"north_uncertainty_m" >= 0', name=op.f("ck_shot_north_uncertainty_m")),
        sa.CheckConstraint('"time_uncertainty_s" >= 0', name=op.f("ck_shot_time_uncertainty_s")),
        sa.CheckConstraint('"volume_l" > 0', name=op.f("ck_shot_volume_l")),
        sa.CheckConstraint(
            '"water_depth_m" >= -9000 AND "water_depth_m" <= 15000',
            name=op.f("ck_shot_water_depth_m"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_shot_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_shot_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_shot_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["shot_id"], ["source.id"], name=op.f("fk_shot_shot_id")),
        sa.PrimaryKeyConstraint("dataset_id", "shot_id", "added_in", name=op.f("pk_shot")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "shot_fix",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("drift_m", REAL, nullable=True),
        sa.Column("drift_azimuth_deg", REAL, nullable=True),
        sa.Column("depth_change_m", REAL, nullable=True),
        sa.Column("major95_m", REAL, nullable=True),
        sa.Column("minor95_m", REAL, nullable=True),
        sa.Column("major_azimuth_deg", REAL, nullable=True),
        sa.Column("times_used", INTEGER, nullable=False),
        sa.Column("times_rejected", INTEGER, nullable=False),
        sa.Column("rms_before_s", REAL, nullable=True),
        sa.Column("rms_s", REAL, nullable=True),
        sa.Column("resolution", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("time_shift_s", REAL, nullable=True),
        sa.Column("relative_uncertainty_m", REAL, nullable=True),
        sa.Column("gap_deg", REAL, nullable=True),
        sa.Column("outside_km", REAL, nullable=True),
        sa.CheckConstraint('"drift_m" >= 0', name=op.f("ck_shot_fix_drift_m")),
        sa.CheckConstraint('"major95_m" >= 0', name=op.f("ck_shot_fix_major95_m")),
        sa.CheckConstraint('"minor95_m" >= 0', name=op.f("ck_shot_fix_minor95_m")),
        sa.CheckConstraint(
            '"relative_uncertainty_m" >= 0', name=op.f("ck_shot_fix_relative_uncertainty_m")
        ),
        sa.CheckConstraint('"rms_before_s" >= 0', name=op.f("ck_shot_fix_rms_before_s")),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_shot_fix_rms_s")),
        sa.CheckConstraint('"times_rejected" >= 0', name=op.f("ck_shot_fix_times_rejected")),
        sa.CheckConstraint('"times_used" >= 0', name=op.f("ck_shot_fix_times_used")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_shot_fix_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_shot_fix_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_shot_fix_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_shot_fix_source_id")),
        sa.PrimaryKeyConstraint("dataset_id", "source_id", "added_in", name=op.f("pk_shot_fix")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "signature",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("signature", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("origin", TEXT, nullable=False),
        sa.Column("station_id", INTEGER, nullable=True),
        sa.Column("channel", TEXT, nullable=True),
        sa.Column("interval_s", REAL, nullable=True),
        sa.Column("start_s", REAL, nullable=True),
        sa.Column("object", TEXT, nullable=True),
        sa.Column("add_ghost", FLAG, nullable=False),
        sa.Column("depth_m", REAL, nullable=True),
        sa.Column("water_speed_m_s", REAL, nullable=True),
        sa.Column("surface_reflection", REAL, nullable=True),
        sa.Column("charge_kg", REAL, nullable=True),
        sa.Column("bubble_period_s", REAL, nullable=True),
        sa.Column("bubble_ratio", REAL, nullable=True),
        sa.Column("bubble_decay_s", REAL, nullable=True),
        sa.Column("primary_decay_s", REAL, nullable=True),
        sa.Column("depth_uncertainty_m", REAL, nullable=True),
        sa.Column("bubble_period_uncertainty_s", REAL, nullable=True),
        sa.Column("correlation", REAL, nullable=True),
        sa.Column("traces", INTEGER, nullable=True),
        sa.CheckConstraint(
            '"bubble_period_uncertainty_s" >= 0',
            name=op.f("ck_signature_bubble_period_uncertainty_s"),
        ),
        sa.CheckConstraint(
            '"depth_uncertainty_m" >= 0', name=op.f("ck_signature_depth_uncertainty_m")
        ),
        sa.CheckConstraint('"interval_s" > 0', name=op.f("ck_signature_interval_s")),
        sa.CheckConstraint(
            "\"origin\" IN ('tabulated', 'explosive', 'fitted', 'water-wave')",
            name=op.f("ck_signature_origin"),
        ),
        sa.CheckConstraint('"traces" >= 0', name=op.f("ck_signature_traces")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_signature_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_signature_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_signature_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_signature_object")),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_signature_station_id")
        ),
        sa.PrimaryKeyConstraint("dataset_id", "signature", "added_in", name=op.f("pk_signature")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "simulation",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("engine", TEXT, nullable=False),
        sa.Column("traces", INTEGER, nullable=False),
        sa.Column("interval_s", REAL, nullable=False),
        sa.Column("fmax_hz", REAL, nullable=False),
        sa.Column("spacing_km", REAL, nullable=True),
        sa.Column("step_s", REAL, nullable=True),
        sa.Column("cells", INTEGER, nullable=True),
        sa.Column("time_error_s", REAL, nullable=True),
        sa.Column("object", TEXT, nullable=True),
        sa.CheckConstraint('"cells" >= 0', name=op.f("ck_simulation_cells")),
        sa.CheckConstraint(
            "\"engine\" IN ('wkbj', 'reflectivity', 'finite-difference')",
            name=op.f("ck_simulation_engine"),
        ),
        sa.CheckConstraint('"fmax_hz" > 0', name=op.f("ck_simulation_fmax_hz")),
        sa.CheckConstraint('"interval_s" > 0', name=op.f("ck_simulation_interval_s")),
        sa.CheckConstraint('"spacing_km" > 0', name=op.f("ck_simulation_spacing_km")),
        sa.CheckConstraint('"step_s" > 0', name=op.f("ck_simulation_step_s")),
        sa.CheckConstraint('"time_error_s" >= 0', name=op.f("ck_simulation_time_error_s")),
        sa.CheckConstraint('"traces" >= 0', name=op.f("ck_simulation_traces")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_simulation_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_simulation_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_simulation_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_simulation_object")),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_simulation_station_id")
        ),
        sa.PrimaryKeyConstraint("dataset_id", "station_id", "added_in", name=op.f("pk_simulation")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sonar_band",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("charge_kg", REAL, nullable=False),
        sa.Column("range_km", REAL, nullable=False),
        sa.Column("qp", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("source_depth_m", REAL, nullable=False),
        sa.Column("tstar_s", REAL, nullable=True),
        sa.Column("spreading_db", REAL, nullable=True),
        sa.Column("transmission_db", REAL, nullable=True),
        sa.Column("fmin_hz", REAL, nullable=True),
        sa.Column("fmax_hz", REAL, nullable=True),
        sa.Column("peak_snr_db", REAL, nullable=True),
        sa.Column("peak_hz", REAL, nullable=True),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_sonar_band_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_sonar_band_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_sonar_band_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "charge_kg", "range_km", "qp", "added_in", name=op.f("pk_sonar_band")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sonar_level",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("charge_kg", REAL, nullable=False),
        sa.Column("range_km", REAL, nullable=False),
        sa.Column("qp", REAL, nullable=False),
        sa.Column("frequency_hz", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("signal_db", REAL, nullable=True),
        sa.Column("noise_db", REAL, nullable=False),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_sonar_level_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_sonar_level_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_sonar_level_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "charge_kg",
            "range_km",
            "qp",
            "frequency_hz",
            "added_in",
            name=op.f("pk_sonar_level"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sound_speed",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("depth_m", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("speed_m_s", REAL, nullable=False),
        sa.Column("temperature_c", REAL, nullable=True),
        sa.Column("salinity", REAL, nullable=True),
        sa.CheckConstraint(
            '"depth_m" >= 0 AND "depth_m" <= 12500', name=op.f("ck_sound_speed_depth_m")
        ),
        sa.CheckConstraint(
            '"speed_m_s" >= 1300 AND "speed_m_s" <= 1800', name=op.f("ck_sound_speed_speed_m_s")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_sound_speed_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_sound_speed_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_sound_speed_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "depth_m", "added_in", name=op.f("pk_sound_speed")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "source_parameter",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("moment_n_m", REAL, nullable=True),
        sa.Column("log_moment_uncertainty", REAL, nullable=True),
        sa.Column("mw", REAL, nullable=True),
        sa.Column("mw_uncertainty", REAL, nullable=True),
        sa.Column("corner_hz", REAL, nullable=True),
        sa.Column("corner_low_hz", REAL, nullable=True),
        sa.Column("corner_high_hz", REAL, nullable=True),
        sa.Column("radius_m", REAL, nullable=True),
        sa.Column("slip_m", REAL, nullable=True),
        sa.Column("stress_drop_pa", REAL, nullable=True),
        sa.Column("log_stress_drop_uncertainty", REAL, nullable=True),
        sa.Column("paths", INTEGER, nullable=True),
        sa.Column("hydrophone_moment_n_m", REAL, nullable=True),
        sa.Column("seismometer_moment_n_m", REAL, nullable=True),
        sa.CheckConstraint(
            '"log_moment_uncertainty" >= 0', name=op.f("ck_source_parameter_log_moment_uncertainty")
        ),
        sa.CheckConstraint(
            '"log_stress_drop_uncertainty" >= 0',
            name=op.f("ck_source_parameter_log_stress_drop_uncertainty"),
        ),
        sa.CheckConstraint(
            '"mw_uncertainty" >= 0', name=op.f("ck_source_parameter_mw_uncertainty")
        ),
        sa.CheckConstraint('"paths" >= 0', name=op.f("ck_source_parameter_paths")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_source_parameter_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_source_parameter_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_source_parameter_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_source_parameter_source_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "source_id", "phase", "added_in", name=op.f("pk_source_parameter")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "source_path",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("sensor", TEXT, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("plateau_m_s", REAL, nullable=True),
        sa.Column("moment_n_m", REAL, nullable=True),
        sa.Column("log_moment_uncertainty", REAL, nullable=True),
        sa.Column("tstar_s", REAL, nullable=True),
        sa.Column("tstar_uncertainty_s", REAL, nullable=True),
        sa.Column("fmin_hz", REAL, nullable=True),
        sa.Column("fmax_hz", REAL, nullable=True),
        sa.Column("misfit_db", REAL, nullable=True),
        sa.Column("radiation", REAL, nullable=True),
        sa.Column("seafloor_factor", REAL, nullable=True),
        sa.Column("spreading_km", REAL, nullable=True),
        sa.Column("object", TEXT, nullable=True),
        sa.CheckConstraint(
            '"log_moment_uncertainty" >= 0', name=op.f("ck_source_path_log_moment_uncertainty")
        ),
        sa.CheckConstraint(
            "\"sensor\" IN ('hydrophone', 'seismometer')", name=op.f("ck_source_path_sensor")
        ),
        sa.CheckConstraint(
            '"tstar_uncertainty_s" >= 0', name=op.f("ck_source_path_tstar_uncertainty_s")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_source_path_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_source_path_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_source_path_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_source_path_object")),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_source_path_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_source_path_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "added_in",
            name=op.f("pk_source_path"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "spectral_ratio",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("frequency_hz", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("ratio_db", REAL, nullable=False),
        sa.Column("correction_db", REAL, nullable=False),
        sa.Column("snr", REAL, nullable=True),
        sa.Column("crust_time_s", REAL, nullable=False),
        sa.Column("turning_depth_bsf_km", REAL, nullable=False),
        sa.Column("azimuth_deg", REAL, nullable=True),
        sa.Column("predicted_db", REAL, nullable=True),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_spectral_ratio_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_spectral_ratio_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_spectral_ratio_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_spectral_ratio_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_spectral_ratio_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "frequency_hz",
            "added_in",
            name=op.f("pk_spectral_ratio"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "spectrum",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("occurrence", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("arrival_s", REAL, nullable=False),
        sa.Column("anchor", TEXT, nullable=False),
        sa.Column("window_start_s", REAL, nullable=False),
        sa.Column("window_end_s", REAL, nullable=False),
        sa.Column("estimator", TEXT, nullable=False),
        sa.Column("time_bandwidth", REAL, nullable=True),
        sa.Column("tapers", INTEGER, nullable=False),
        sa.Column("interval_hz", REAL, nullable=False),
        sa.Column("object", TEXT, nullable=False),
        sa.Column("array_row", INTEGER, nullable=False),
        sa.CheckConstraint(
            "\"anchor\" IN ('pick', 'prediction', 'automatic')", name=op.f("ck_spectrum_anchor")
        ),
        sa.CheckConstraint('"array_row" >= 0', name=op.f("ck_spectrum_array_row")),
        sa.CheckConstraint('"tapers" >= 0', name=op.f("ck_spectrum_tapers")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_spectrum_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_spectrum_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_spectrum_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_spectrum_object")),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_spectrum_source_id")),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_spectrum_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "occurrence",
            "added_in",
            name=op.f("pk_spectrum"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "station_delay",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("delay_s", REAL, nullable=False),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("picks", INTEGER, nullable=True),
        sa.CheckConstraint('"picks" >= 0', name=op.f("ck_station_delay_picks")),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_station_delay_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_station_delay_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_station_delay_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_station_delay_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_station_delay_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "phase", "added_in", name=op.f("pk_station_delay")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "station_fix",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("solved_from", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("latitude", REAL, nullable=True),
        sa.Column("longitude", REAL, nullable=True),
        sa.Column("x_km", REAL, nullable=True),
        sa.Column("depth_m", REAL, nullable=True),
        sa.Column("drift_m", REAL, nullable=True),
        sa.Column("drift_azimuth_deg", REAL, nullable=True),
        sa.Column("depth_change_m", REAL, nullable=True),
        sa.Column("major95_m", REAL, nullable=True),
        sa.Column("minor95_m", REAL, nullable=True),
        sa.Column("major_azimuth_deg", REAL, nullable=True),
        sa.Column("times_used", INTEGER, nullable=False),
        sa.Column("times_rejected", INTEGER, nullable=False),
        sa.Column("rms_before_s", REAL, nullable=True),
        sa.Column("rms_s", REAL, nullable=True),
        sa.Column("resolution", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("water_speed_m_s", REAL, nullable=True),
        sa.Column("water_speed_uncertainty_m_s", REAL, nullable=True),
        sa.CheckConstraint('"drift_m" >= 0', name=op.f("ck_station_fix_drift_m")),
        sa.CheckConstraint(
            '"latitude" >= -90 AND "latitude" <= 90', name=op.f("ck_station_fix_latitude")
        ),
        sa.CheckConstraint(
            '"longitude" >= -180 AND "longitude" <= 180', name=op.f("ck_station_fix_longitude")
        ),
        sa.CheckConstraint('"major95_m" >= 0', name=op.f("ck_station_fix_major95_m")),
        sa.CheckConstraint('"minor95_m" >= 0', name=op.f("ck_station_fix_minor95_m")),
        sa.CheckConstraint('"rms_before_s" >= 0', name=op.f("ck_station_fix_rms_before_s")),
        sa.CheckConstraint('"rms_s" >= 0', name=op.f("ck_station_fix_rms_s")),
        sa.CheckConstraint(
            "\"solved_from\" IN ('water-waves', 'ranging')", name=op.f("ck_station_fix_solved_from")
        ),
        sa.CheckConstraint('"times_rejected" >= 0', name=op.f("ck_station_fix_times_rejected")),
        sa.CheckConstraint('"times_used" >= 0', name=op.f("ck_station_fix_times_used")),
        sa.CheckConstraint(
            '"water_speed_uncertainty_m_s" >= 0',
            name=op.f("ck_station_fix_water_speed_uncertainty_m_s"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_station_fix_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_station_fix_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_station_fix_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_station_fix_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "solved_from", "added_in", name=op.f("pk_station_fix")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "trace",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("file", TEXT, nullable=False),
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("source_id", INTEGER, nullable=True),
        sa.Column("start_time_ns", INTEGER, nullable=True),
        sa.Column("start_s", REAL, nullable=True),
        sa.Column("interval_s", REAL, nullable=False),
        sa.Column("sample_count", INTEGER, nullable=False),
        sa.Column("byte_offset", INTEGER, nullable=False),
        sa.Column("byte_count", INTEGER, nullable=False),
        sa.Column("encoding", TEXT, nullable=False),
        sa.Column("gain", REAL, nullable=False),
        sa.Column("offset_km", REAL, nullable=True),
        sa.Column("units", TEXT, nullable=True),
        sa.Column("clock_corrected", FLAG, nullable=False),
        sa.Column("use", FLAG, nullable=False),
        sa.CheckConstraint('"byte_count" >= 0', name=op.f("ck_trace_byte_count")),
        sa.CheckConstraint('"byte_offset" >= 0', name=op.f("ck_trace_byte_offset")),
        sa.CheckConstraint('"interval_s" > 0', name=op.f("ck_trace_interval_s")),
        sa.CheckConstraint('"number" >= 0', name=op.f("ck_trace_number")),
        sa.CheckConstraint('"sample_count" >= 0', name=op.f("ck_trace_sample_count")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_trace_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_trace_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_trace_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_trace_source_id")),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], name=op.f("fk_trace_station_id")),
        sa.PrimaryKeyConstraint(
            "dataset_id", "station_id", "file", "number", "added_in", name=op.f("pk_trace")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "track_point",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("time_ns", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("latitude", REAL, nullable=True),
        sa.Column("longitude", REAL, nullable=True),
        sa.Column("heading_deg", REAL, nullable=True),
        sa.Column("water_depth_m", REAL, nullable=True),
        sa.CheckConstraint(
            '"heading_deg" >= 0 AND "heading_deg" <= 360', name=op.f("ck_track_point_heading_deg")
        ),
        sa.CheckConstraint(
            '"latitude" >= -90 AND "latitude" <= 90', name=op.f("ck_track_point_latitude")
        ),
        sa.CheckConstraint(
            '"longitude" >= -180 AND "longitude" <= 180', name=op.f("ck_track_point_longitude")
        ),
        sa.CheckConstraint(
            '"water_depth_m" >= 0 AND "water_depth_m" <= 12000',
            name=op.f("ck_track_point_water_depth_m"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_track_point_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_track_point_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_track_point_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "time_ns", "added_in", name=op.f("pk_track_point")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "triplication",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("number", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("start_km", REAL, nullable=False),
        sa.Column("end_km", REAL, nullable=False),
        sa.Column("range_uncertainty_km", REAL, nullable=True),
        sa.Column("excess_db", REAL, nullable=False),
        sa.Column("ray_start_km", REAL, nullable=True),
        sa.Column("ray_end_km", REAL, nullable=True),
        sa.CheckConstraint('"number" >= 0', name=op.f("ck_triplication_number")),
        sa.CheckConstraint(
            '"range_uncertainty_km" >= 0', name=op.f("ck_triplication_range_uncertainty_km")
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_triplication_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_triplication_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_triplication_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_triplication_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "phase",
            "channel",
            "number",
            "added_in",
            name=op.f("pk_triplication"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tstar",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("occurrence", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("tstar_s", REAL, nullable=True),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("fmin_hz", REAL, nullable=True),
        sa.Column("fmax_hz", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("relative", FLAG, nullable=False),
        sa.Column("correction", TEXT, nullable=True),
        sa.Column("signature", TEXT, nullable=True),
        sa.Column("response_corrected", FLAG, nullable=True),
        sa.Column("snr", REAL, nullable=True),
        sa.Column("misfit", REAL, nullable=True),
        sa.Column("window_s", REAL, nullable=True),
        sa.CheckConstraint('"fmax_hz" >= 0', name=op.f("ck_tstar_fmax_hz")),
        sa.CheckConstraint('"fmin_hz" >= 0', name=op.f("ck_tstar_fmin_hz")),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_tstar_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_tstar_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_tstar_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_tstar_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_tstar_source_id")),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], name=op.f("fk_tstar_station_id")),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "occurrence",
            "added_in",
            name=op.f("pk_tstar"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tstar_bias",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("correction", TEXT, nullable=False),
        sa.Column("time_bandwidth", REAL, nullable=False),
        sa.Column("window_s", REAL, nullable=False),
        sa.Column("true_tstar_s", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("fmin_hz", REAL, nullable=True),
        sa.Column("fmax_hz", REAL, nullable=True),
        sa.Column("bias_s", REAL, nullable=True),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("wrong_source_bias_s", REAL, nullable=True),
        sa.CheckConstraint('"fmax_hz" >= 0', name=op.f("ck_tstar_bias_fmax_hz")),
        sa.CheckConstraint('"fmin_hz" >= 0', name=op.f("ck_tstar_bias_fmin_hz")),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_tstar_bias_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_tstar_bias_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_tstar_bias_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_tstar_bias_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_tstar_bias_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "channel",
            "correction",
            "time_bandwidth",
            "window_s",
            "true_tstar_s",
            "added_in",
            name=op.f("pk_tstar_bias"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tstar_prediction",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("occurrence", INTEGER, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("observed_s", REAL, nullable=True),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("predicted_s", REAL, nullable=False),
        sa.Column("path_s", REAL, nullable=False),
        sa.Column("travel_time_s", REAL, nullable=True),
        sa.Column("turning_depth_bsf_km", REAL, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("weight", REAL, nullable=True),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_tstar_prediction_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_tstar_prediction_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_tstar_prediction_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_tstar_prediction_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_tstar_prediction_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_tstar_prediction_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "occurrence",
            "added_in",
            name=op.f("pk_tstar_prediction"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tstar_term",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("term", TEXT, nullable=False),
        sa.Column("code", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("term_s", REAL, nullable=False),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("reference", FLAG, nullable=False),
        sa.Column("data", INTEGER, nullable=False),
        sa.CheckConstraint('"data" >= 0', name=op.f("ck_tstar_term_data")),
        sa.CheckConstraint(
            "\"term\" IN ('station', 'source', 'offset')", name=op.f("ck_tstar_term_term")
        ),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_tstar_term_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_tstar_term_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_tstar_term_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_tstar_term_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "term", "code", "added_in", name=op.f("pk_tstar_term")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "two_layer_q",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("scope", TEXT, nullable=False),
        sa.Column("thickness_km", REAL, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("upper_inverse_q", REAL, nullable=False),
        sa.Column("upper_inverse_q_uncertainty", REAL, nullable=True),
        sa.Column("lower_inverse_q", REAL, nullable=False),
        sa.Column("lower_inverse_q_uncertainty", REAL, nullable=True),
        sa.Column("chi_square", REAL, nullable=False),
        sa.Column("chi_square_limit", REAL, nullable=False),
        sa.Column("acceptable", FLAG, nullable=False),
        sa.Column("best", FLAG, nullable=False),
        sa.Column("data", INTEGER, nullable=False),
        sa.CheckConstraint('"data" >= 0', name=op.f("ck_two_layer_q_data")),
        sa.CheckConstraint(
            '"lower_inverse_q_uncertainty" >= 0',
            name=op.f("ck_two_layer_q_lower_inverse_q_uncertainty"),
        ),
        sa.CheckConstraint(
            '"upper_inverse_q_uncertainty" >= 0',
            name=op.f("ck_two_layer_q_upper_inverse_q_uncertainty"),
        ),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_two_layer_q_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_two_layer_q_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_two_layer_q_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id", "scope", "thickness_km", "added_in", name=op.f("pk_two_layer_q")
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "vp_vs",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("scope", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("vp_vs", REAL, nullable=False),
        sa.Column("vp_vs_uncertainty", REAL, nullable=True),
        sa.Column("pairs", INTEGER, nullable=False),
        sa.Column("events", INTEGER, nullable=False),
        sa.Column("rms_s", REAL, nullable=True),
        sa.CheckConstraint('"events" >= 0', name=op.f("ck_vp_vs_events")),
        sa.CheckConstraint('"pairs" >= 0', name=op.f("ck_vp_vs_pairs")),
        sa.CheckConstraint('"vp_vs_uncertainty" >= 0', name=op.f("ck_vp_vs_vp_vs_uncertainty")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_vp_vs_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_vp_vs_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_vp_vs_dataset_id_retired_in"),
        ),
        sa.PrimaryKeyConstraint("dataset_id", "scope", "added_in", name=op.f("pk_vp_vs")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "water_correction",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("travel_time_s", REAL, nullable=False),
        sa.Column("slowness_s_km", REAL, nullable=True),
        sa.Column("entry_offset_km", REAL, nullable=True),
        sa.Column("entry_depth_m", REAL, nullable=True),
        sa.Column("entry_latitude", REAL, nullable=True),
        sa.Column("entry_longitude", REAL, nullable=True),
        sa.Column("water_time_s", REAL, nullable=True),
        sa.Column("sediment_time_s", REAL, nullable=True),
        sa.Column("datum_time_s", REAL, nullable=True),
        sa.Column("datum_depth_m", REAL, nullable=True),
        sa.Column("corrected_range_km", REAL, nullable=True),
        sa.Column("corrected_time_s", REAL, nullable=True),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.CheckConstraint(
            '"entry_latitude" >= -90 AND "entry_latitude" <= 90',
            name=op.f("ck_water_correction_entry_latitude"),
        ),
        sa.CheckConstraint(
            '"entry_longitude" >= -180 AND "entry_longitude" <= 180',
            name=op.f("ck_water_correction_entry_longitude"),
        ),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_water_correction_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_water_correction_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_water_correction_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_water_correction_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_water_correction_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_water_correction_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "added_in",
            name=op.f("pk_water_correction"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "water_residual",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("station_id", INTEGER, nullable=False),
        sa.Column("source_id", INTEGER, nullable=False),
        sa.Column("phase", TEXT, nullable=False),
        sa.Column("channel", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("range_km", REAL, nullable=True),
        sa.Column("residual_before_s", REAL, nullable=True),
        sa.Column("residual_s", REAL, nullable=True),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("uncertainty_s", REAL, nullable=True),
        sa.Column("weight", REAL, nullable=True),
        sa.Column("importance", REAL, nullable=True),
        sa.CheckConstraint('"uncertainty_s" >= 0', name=op.f("ck_water_residual_uncertainty_s")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_water_residual_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_water_residual_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_water_residual_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source.id"], name=op.f("fk_water_residual_source_id")
        ),
        sa.ForeignKeyConstraint(
            ["station_id"], ["station.id"], name=op.f("fk_water_residual_station_id")
        ),
        sa.PrimaryKeyConstraint(
            "dataset_id",
            "station_id",
            "source_id",
            "phase",
            "channel",
            "added_in",
            name=op.f("pk_water_residual"),
        ),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )
    op.create_table(
        "waveform_file",
        sa.Column("dataset_id", INTEGER, nullable=False),
        sa.Column("file", TEXT, nullable=False),
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER, nullable=True),
        sa.Column("root", TEXT, nullable=True),
        sa.Column("path", TEXT, nullable=False),
        sa.Column("size_bytes", INTEGER, nullable=False),
        sa.Column("modified_ns", INTEGER, nullable=True),
        sa.Column("format", TEXT, nullable=False),
        sa.Column("object", TEXT, nullable=True),
        sa.Column("reduction_km_s", REAL, nullable=True),
        sa.Column("reduction_origin", TEXT, nullable=True),
        sa.CheckConstraint('"reduction_km_s" > 0', name=op.f("ck_waveform_file_reduction_km_s")),
        sa.CheckConstraint(
            "\"reduction_origin\" IN ('option', 'header', 'detected')",
            name=op.f("ck_waveform_file_reduction_origin"),
        ),
        sa.CheckConstraint('"size_bytes" >= 0', name=op.f("ck_waveform_file_size_bytes")),
        sa.CheckConstraint("retired_in > added_in", name=op.f("ck_waveform_file_span")),
        sa.ForeignKeyConstraint(
            ["dataset_id", "added_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_waveform_file_dataset_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id", "retired_in"],
            ["version.dataset_id", "version.number"],
            name=op.f("fk_waveform_file_dataset_id_retired_in"),
        ),
        sa.ForeignKeyConstraint(["object"], ["object.name"], name=op.f("fk_waveform_file_object")),
        sa.PrimaryKeyConstraint("dataset_id", "file", "added_in", name=op.f("pk_waveform_file")),
        sqlite_strict=True,
        sqlite_with_rowid=False,
    )

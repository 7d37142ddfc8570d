"""Taking a synthetic attenuation survey into an archive."""


def ingested(archive, code, survey, folder):
    experiment = archive.experiment(code, synthetic=True)
    for kind, path in survey.write(folder).items():
        experiment.ingest(kind, path)
    return experiment

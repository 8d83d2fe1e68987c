"""One folder for each kind of job. Each declares all that it adds as `APPLICATION`: see `flows.application`."""

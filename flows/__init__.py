"""Prefect flows. They read the stage graph from dvc.yaml."""

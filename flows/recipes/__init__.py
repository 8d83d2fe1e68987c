"""Recipes: what turns a survey of the catalog into jobs."""

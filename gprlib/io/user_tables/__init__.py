"""The one reader of the tables that people bring, however they saved them, and the writers of ours."""

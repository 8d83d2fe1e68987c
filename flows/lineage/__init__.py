"""What a result's lineage tells: how it was made, how two differ, and a script that makes it again."""

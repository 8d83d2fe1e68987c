"""Steps that bring lines together in space or in time: cubes, surfaces and change."""

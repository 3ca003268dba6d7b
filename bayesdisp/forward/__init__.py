"""Forward calculations: check the input, then call the solver or its Op."""

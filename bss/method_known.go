package bss

// configureKnown takes the options that hold part of the answer fixed. Without
// any it returns blind, the solver of the default method.
func configureKnown(_ *options, blind solver) solver { return blind }

"""From a source's columns to good rows with canonical ids."""

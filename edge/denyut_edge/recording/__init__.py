"""Recording to EDF+ and BDF+ as the samples arrive: `denyut record`, and the Pi's card logs."""

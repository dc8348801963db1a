int dn_core_version(void) { return 1; }

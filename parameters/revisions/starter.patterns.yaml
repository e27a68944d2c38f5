age_patterns:
  methods_table: null

# The method of WPP 2024, adapted to the embedded data, which are observed every tenth year.
extends: wpp2024
title: starter
population:
  migration_ages: {country_table: false}

"""Scores, naive forecasts and rules without hindsight: arrays in, arrays out."""

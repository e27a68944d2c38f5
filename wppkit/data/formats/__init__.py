"""File formats that several readers meet: R's, and the Human Mortality Database's."""

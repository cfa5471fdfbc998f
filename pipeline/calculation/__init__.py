"""Formulas declared as steps, and what is derived from them: values, uncertainties and fits."""

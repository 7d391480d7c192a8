"""Wear by age sections, after Ralev and Atmadzhova, and Babanin and others."""

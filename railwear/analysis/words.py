"""Figures as the analyses' messages give them."""


def amount(figure: float) -> str:
    return f"{figure:,.0f}" if abs(figure) >= 100 else f"{figure:.3g}"

"""What a yearly energy saving is worth (Sirový 2014, equations 2.117 to 2.120)."""

import msgspec


class Terms(msgspec.Struct, frozen=True, kw_only=True):
    """The tariff and the terms of an investment. Prices stay constant over its life."""

    price_per_kwh: float
    co2_kg_per_kwh: float
    currency: str
    interest_pct: float = 5.0
    years: int = 15


class Appraisal(msgspec.Struct, frozen=True, kw_only=True):
    """A saving against the baseline. A payback is None without an investment, or if it never comes."""

    kwh_per_year: float
    co2_kg_per_year: float
    cost_per_year: float
    npv: float
    payback_years: float | None
    payback_with_interest_years: float | None


class Saving(msgspec.Struct, frozen=True):
    low: Appraisal
    likely: Appraisal
    high: Appraisal


def appraise(saved_kwh: float, terms: Terms, investment: float = 0.0, upkeep: float = 0.0) -> Appraisal:
    """Price `saved_kwh` a year, bought with `investment` now and `upkeep` more each year.

    NPV = sum over years k of saving / (1 + i)^k - investment. The simple payback is investment / saving.
    The thesis's payback first takes each year's interest on the whole investment off the saving.

    >>> terms = Terms(price_per_kwh=0.021, co2_kg_per_kwh=0.5, currency="EUR")
    >>> round(appraise(3_075_000, terms).npv, -3)  # Table 2.10
    670000.0
    """
    interest = terms.interest_pct / 100
    saving = saved_kwh * terms.price_per_kwh - upkeep
    annuity = sum((1 + interest) ** -year for year in range(1, terms.years + 1))

    def payback(yearly: float) -> float | None:
        return investment / yearly if investment > 0 and yearly > 0 else None

    return Appraisal(
        kwh_per_year=saved_kwh,
        co2_kg_per_year=saved_kwh * terms.co2_kg_per_kwh,
        cost_per_year=saving,
        npv=saving * annuity - investment,
        payback_years=payback(saving),
        payback_with_interest_years=payback(saving - investment * interest),
    )


def saving_of(
    kwh: tuple[float, float, float], terms: Terms, investment: float = 0.0, upkeep: float = 0.0
) -> Saving:
    """Appraise the low, likely and high value of a yearly saving."""
    return Saving(*(appraise(value, terms, investment, upkeep) for value in kwh))

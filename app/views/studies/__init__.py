"""How each study is put into words and pictures. A new one is registered here."""

from satcurve.app.views.studies._coupon import CouponView
from satcurve.app.views.studies._coupon_linearity import LinearityView
from satcurve.app.views.studies._curve import CurveView
from satcurve.app.views.studies._film import PropertyView, WithRequirements
from satcurve.app.views.studies._recipe import RecipeView
from satcurve.app.views.studies._surface import SurfaceView
from satcurve.app.views.studies._temperature import TemperatureView
from satcurve.app.views.studies._view import Summary, View
from satcurve.app.views.studies._wafer import WaferView

__all__ = ["VIEWS", "Summary", "View"]

VIEWS: dict[str, View] = {
    "coupon": WithRequirements(CouponView()),
    "linearity": LinearityView(),
    "curve": WithRequirements(CurveView()),
    "recipe": WithRequirements(RecipeView()),
    "surface": SurfaceView(),
    "temperature": TemperatureView(),
    "wafer": WithRequirements(WaferView()),
    "property": WithRequirements(PropertyView()),
}

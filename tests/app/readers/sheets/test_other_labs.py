"""The usual kinds of sheet as other labs spell them. Each is read rightly, or gets a question that settles it."""

import numpy as np
import pytest

from satcurve.app.readers.sheets import CycleSeries, Property, Question, TemperatureSeries, Wafers
from satcurve.core.cycle import cycle_time

X = np.array([0.1, 0.2, 0.4, 0.8, 1.5, 3.0])
NM = np.array([3.1, 5.4, 8.1, 10.2, 10.9, 11.0])  # in 100 cycles
UNDER = np.array([1.8, 2.1, 9.6, 1.7, 10.3, 2.0])
COUNTS = np.array([400, 300, 200, 150, 100, 100])
INDEX = [1.54, 1.56, 1.58, 1.62, 1.64, 1.65]
STAGE = [47.9, 51.2, 48.8, 52.2, 48.7, 50.4]


def sheet(header, *columns):
    """With semicolons and decimal commas if the header has semicolons."""
    delimiter = ";" if ";" in header else ","
    cells = [[f"{value:.6g}" for value in c] for c in np.broadcast_arrays(*columns)]
    body = "".join(delimiter.join(row) + "\n" for row in zip(*cells, strict=True))
    return f"{header}\n{body.replace('.', ',') if delimiter == ';' else body}"


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        (sheet("Spessore finale (nm);Spessore iniziale (nm);N. cicli;Tempo di impulso (ms)",
               UNDER + NM, UNDER, 100, 1000 * X), 1),
        (sheet("Dikte voor (nm);Dikte na (nm);Aantal cycli;Pulstijd (s)", UNDER, UNDER + NM, 100, X), 1),
        (sheet("Czas impulsu (s);Liczba cykli;Grubość początkowa (nm);Grubość końcowa (nm)",
               X, 100, UNDER, UNDER + NM), 1),
        (sheet("脉冲时间(s),循环次数,初始厚度(nm),最终厚度(nm)", X, 100, UNDER, UNDER + NM), 1),
        (sheet("펄스 시간 (s),사이클 수,증착 전 두께 (nm),증착 후 두께 (nm)", X, 100, UNDER, UNDER + NM), 1),
        (sheet("dose_s,n_cyc,thk_pre_A,thk_post_A", X, 100, 10 * UNDER, 10 * (UNDER + NM)), 10),
        (sheet("TMA pulse / s,No. of cycles,Incoming oxide / nm,Total / nm", X, 100, UNDER, UNDER + NM), 1),
        (sheet("Pulse (s),Cycles,Nucleation layer (nm),Thickness (nm)", X, 100, UNDER, UNDER + NM), 1),
        (sheet("Pulse (s),Cycles,Adhesion layer thickness (nm),Overall thickness (nm)",
               X, 100, UNDER, UNDER + NM), 1),
        (sheet("Tiempo de pulso (s);Nº de ciclos;Capa semilla (nm);Espesor total (nm)",
               X, 100, UNDER, UNDER + NM), 1),
        (sheet("Espessura (nm);Número de ciclos;Tempo de pulso (s)", NM * COUNTS / 100, COUNTS, X), 1),
        (sheet("Pulstid (s);Antal cykler;Tjocklek (nm)", X, COUNTS, NM * COUNTS / 100), 1),
        (sheet("Schichtdicke Mittel (nm);Schichtdicke Min (nm);Schichtdicke Max (nm);Zyklen;Pulsdauer (ms)",
               NM, 0.9 * NM, 1.1 * NM, 100, 1000 * X), 1),
        (sheet("dose_s,ncycles,thk_mean_nm,thk_lo_nm,thk_hi_nm,thk_std_nm",
               X, 100, NM, 0.9 * NM, 1.1 * NM, 0.1), None),
        (sheet("Tisch X [mm];Tisch Y [mm];Pulszeit [s];Wachstum pro Zyklus [nm]",
               STAGE, STAGE[::-1], X, NM / 100), 1),
        (sheet("StageX_um,StageY_um,t_dose_ms,growth_per_cycle_pm",
               np.multiply(STAGE, 1000), np.multiply(STAGE[::-1], 1000), 1000 * X, 10 * NM), 1000),
        (sheet("Plasma exposure (s),GPC (nm/cy),Sheet R (Ω/□)", X, NM / 100, 900 / NM), 1),
        (sheet("Impulsion (s);Croissance par cycle (nm);Résistivité (µΩ·cm)", X, NM / 100, 900 / NM), 1),
    ],
    ids=lambda value: str(value).partition("\n")[0],
)  # fmt: skip
def test_one_dose_gives_its_growth_per_cycle(read, text, scale):
    (found,) = read(text)
    assert (found.x.tolist(), found.x_unit) == (X.tolist(), "s")
    assert found.y == pytest.approx((scale or 1) * NM / 100, rel=1e-4)
    assert [doubt.code for doubt in found.doubts] == ([] if scale else ["errors_assumed"])


def test_headings_that_are_not_known_are_a_question_or_a_doubt(read):
    with pytest.raises(Question, match="give --x and --y"):
        read(sheet("Время (сек);Циклы;До (нм);После (нм)", X, 100, UNDER, UNDER + NM))
    (found,) = read(sheet("DEZ open [msec],Loops,T0 [A],T1 [A]", 1000 * X, 100, 20, 20 + 10 * NM))
    assert found.y == pytest.approx(NM / 10)
    assert "T0 [A]" in found.doubts[0].message
    assert "O/Ti" in read(sheet("Plasma (s),GPC,O/Ti", X, NM / 100, 2 / NM))[0].doubts[0].message


@pytest.mark.parametrize(
    "pair", ["GPC by VASE (Å),GPC by XRR (Å)", "Dicke Ellipsometrie (nm),Dicke XRR (nm)"]
)
def test_two_methods_are_a_question(read, pair):
    with pytest.raises(Question, match="could be the response"):
        read(sheet(f"Dose (s),{pair}", X, NM / 10, NM / 9.8))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (sheet("Épaisseur (Å);Nombre de cycles ALD", 1.1 * COUNTS, COUNTS), CycleSeries),
        (sheet("ALDサイクル数,膜厚 [nm]", COUNTS, 0.11 * COUNTS), CycleSeries),
        (sheet("Abscheidetemperatur [°C];Wachstumsrate [Å/Zyklus]",
               100 + 50 * np.arange(6), INDEX), TemperatureSeries),
        (sheet("Chuck setpoint K,Angstrom per cycle", 400 + 50 * np.arange(6), INDEX), TemperatureSeries),
        (sheet("Tiempo de pulso (s);Índice de refracción", X, INDEX), Property),
        (sheet("dose_s,n@550", X, INDEX), Property),
        (sheet("Pulszeit (s);Zyklen;Einlass (nm);Mitte (nm);Auslass (nm)",
               X, 100, NM, 0.9 * NM, 0.8 * NM), Wafers),
        (sheet("Pulse (s);Cycles;Entrée (nm);Centre (nm);Sortie (nm)", X, 100, NM, 0.9 * NM, 0.8 * NM), Wafers),
        (sheet("Dose (s),GPC north,GPC middle,GPC south", X, NM / 10, NM / 11, NM / 12), Wafers),
    ],
    ids=lambda value: str(value).partition("\n")[0],
)  # fmt: skip
def test_other_studies_are_told_from_a_curve(read, text, kind):
    (found,) = read(text)
    assert (type(found), found.doubts) == (kind, ())
    assert kind is not Wafers or len(found.positions) == 3


@pytest.mark.parametrize(
    ("header", "kinds"),
    [
        ("Pulso TMA (s);Permanencia (s);Purga 1 (s);Pulso H2O (s);Purga 2 (s)", "dose hold purge dose purge"),
        ("TEMAHf dose [s],Closed-valve time [s],Ar flush [s],Ozone [s],Ar flush 2 [s]",
         "dose hold purge dose purge"),
        ("Dosierung (s);Abpumpen (s);Gasstabilisierung (s);Plasmazeit (s);Nachspülen (s)",
         "dose purge wait dose purge"),
        ("prec_s,prec_purge_s,gas_settle_s,plasma_on_s,post_plasma_s", "dose purge wait dose purge"),
    ],
)  # fmt: skip
def test_every_step_of_a_longer_cycle_has_its_kind(read, header, kinds):
    delimiter = ";" if ";" in header else ","
    (found,) = read(sheet(f"{header}{delimiter}GPC", X, 7, 11, 2, [4, 9, 30, 30, 30, 30], NM / 10))
    assert (" ".join(step.kind for step in found.cycle), cycle_time(found.cycle), found.doubts) == (
        kinds,
        53,
        (),
    )


@pytest.mark.parametrize("mark", ["ausstehend", "en cours", "t.b.d.", "not measured"])
def test_a_film_on_its_way(read, mark):
    (found,) = read(sheet("Pulsdauer (s);GPC (nm)", X, NM / 100) + f"5;{mark}\n")
    assert found.pending == ({"x": 5},)

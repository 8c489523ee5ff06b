"""How the workbench looks. It builds on the live window's style."""

from satcurve.app.views.scene import BLACK, BLUE, GREY, ORANGE, RED
from satcurve.app.views.window import parts

STYLE = f"""{parts.STYLE}
#headline {{ font-size: 24px; }}
#progress, #origin {{ font-size: 15px; }}
#title {{ font-size: 26px; font-weight: bold; }}
#question {{ font-size: 17px; font-weight: bold; padding: 10px 0 4px 0; }}
#aim {{ font-size: 16px; font-weight: bold; }}
#meaning {{ color: {GREY}; padding: 0 0 8px 24px; }}
#excuse {{ color: {GREY}; font-size: 17px; }}
#trouble {{ color: #B3261E; }}
#command {{ color: {GREY}; font-family: monospace; font-size: 12px; }}
#primary {{ background: {BLUE}; border-color: {BLUE}; color: white; font-weight: bold; }}
#primary:focus, #primary:pressed {{ background: #005A8E; border-color: {BLACK}; }}
#dropzone {{ border: 2px dashed #B0B0B0; border-radius: 8px; }}
#warning {{ background: #FFF3D6; border-left: 4px solid {ORANGE}; }}
#refusal {{ background: #FCE3E0; border-left: 4px solid {RED}; }}
#warning QLabel, #refusal QLabel, #notice QLabel {{ background: transparent; }}
#warning QPushButton, #refusal QPushButton, #notice QPushButton {{ background: white; padding: 3px 10px; }}
QLineEdit {{ border: 1px solid #B0B0B0; border-radius: 3px; padding: 3px; placeholder-text-color: #909090; }}
QLineEdit:focus {{ border-color: {BLUE}; }}
QTableView {{ outline: 0; gridline-color: #DDDDDD; selection-background-color: #CFE7F7; selection-color: {BLACK}; }}
QTableView::item:focus {{ background: #FFF9DB; color: {BLACK}; border: 2px solid {BLUE}; }}
QTableView QLineEdit {{ padding: 0; border-radius: 0; }}
QHeaderView::section, QTableCornerButton::section {{
    background: #F4F4F4; color: {GREY}; border: none; border-bottom: 1px solid #DDDDDD; padding: 0 6px;
}}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QMenu {{ border: 1px solid #B0B0B0; }}
QMenu::item:selected, QComboBox QAbstractItemView::item:selected {{ background: #BFE0F5; color: {BLACK}; }}
QToolBar {{ background: #F4F4F4; border: none; padding: 3px 6px; spacing: 2px; }}
QToolBar > QWidget {{ background: transparent; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 4px 6px; }}
QToolButton:hover {{ background: white; border-color: #B0B0B0; }}
QToolButton[popupMode="MenuButtonPopup"] {{ padding-right: 18px; }}
QToolButton::menu-button {{ border: none; }}
QScrollBar {{ background: #F4F4F4; border: none; }}
QScrollBar:vertical {{ width: 12px; }}
QScrollBar:horizontal {{ height: 12px; }}
QScrollBar::handle {{ background: #B8B8B8; border-radius: 4px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:horizontal {{ min-width: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QToolTip {{ background: #FFFFE8; color: {BLACK}; border: 1px solid #B0B0B0; }}
"""

@echo off
rem Installs satcurve into .venv. Any arguments are what to install instead, as `pip install` takes them.
setlocal
cd /d "%~dp0"
set wanted=%*
if not defined wanted set wanted=.

py -3 -m venv .venv 2>nul
if errorlevel 1 python -m venv .venv
if errorlevel 1 (
    echo Python 3.11 or later was not found. Install it, then run this again. 1>&2
    exit /b 1
)
set python=.venv\Scripts\python.exe
set pip=%python% -m pip
set pinned=--quiet --constraint constraints.txt

rem uv is several times quicker than pip, but does not read pip's settings. So a site's own index is left to pip.
%pip% config list | %python% -c "s = open(0, 'rb').read(); raise SystemExit(b'.index-url=' in s or b'.no-index=' in s)"
if errorlevel 1 goto pip
%pip% install uv %pinned%
if %errorlevel% equ 0 .venv\Scripts\uv.exe pip install --python .venv %wanted% %pinned%
if %errorlevel% equ 0 exit /b 0
echo uv did not manage, so pip is tried, which takes a few minutes. 1>&2

:pip
%pip% install --no-compile %wanted% %pinned%
exit /b %errorlevel%

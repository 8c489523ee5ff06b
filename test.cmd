@echo off
rem Installs satcurve and its test tools into .venv, then runs the tests for Windows, or gives pytest its arguments.
setlocal
cd /d "%~dp0"
call .\install.cmd ".[test]"
if %errorlevel% neq 0 exit /b %errorlevel%
set wanted=%*
if not defined wanted set wanted=tests\windows
set PYTHONUTF8=1
set OPENBLAS_NUM_THREADS=1
.venv\Scripts\python.exe -m pytest --numprocesses 2 --dist worksteal %wanted%
exit /b %errorlevel%

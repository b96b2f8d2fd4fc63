@echo off
rem Double-click to install or upgrade sdom-xl. It runs install.py with the first Python that will do.
setlocal
pushd "%~dp0"
if not exist install.py echo Right-click the zip file, choose Extract All, and double-click this file in the new folder.& pause & exit /b 1
set "FOUND="
for %%P in ("py -3" "python" "py -3.13" "py -3.12" "py -3.11") do if not defined FOUND call %%~P -I install.py --suitable <nul >nul 2>&1 && set "FOUND=%%~P"
if not defined FOUND echo Install 64-bit Python 3.11 or newer from https://www.python.org/downloads/windows/ and double-click this file again.& pause & exit /b 1
call %FOUND% -I install.py
set "CODE=%ERRORLEVEL%"
pause
exit /b %CODE%

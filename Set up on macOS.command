#!/bin/sh
# Double-click to install or upgrade sdom-xl. It runs install.py with the first Python that will do.
cd "$(dirname "$0")" && [ -f install.py ] || { echo "Keep this file in the unzipped sdom-xl folder."; exit 1; }
for python in python3 /Library/Frameworks/Python.framework/Versions/*/bin/python3 /opt/homebrew/bin/python3; do
    # Apple's own is too old, and only trying it offers to install the developer tools.
    [ "$(command -v "$python") $(uname)" = "/usr/bin/python3 Darwin" ] && continue
    "$python" -I install.py --suitable 2>/dev/null && exec "$python" -I install.py
done
echo "Install Python 3.11 or newer from https://www.python.org/downloads/macos/ and double-click this file again."
exit 1

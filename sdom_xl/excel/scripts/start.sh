# Starts the launcher in the background on macOS and Linux. Fails if the recorded Python does not work.
set -e
cd "$(dirname "$0")"
python=$(cat python.txt)
"$python" -I launcher.py ready
# AppleScript waits for as long as any process holds its output open.
"$python" -I launcher.py "$@" </dev/null >/dev/null 2>&1 &

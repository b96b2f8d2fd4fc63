-- Excel's sandbox cannot start Python, so the buttons call this through AppleScriptTask.
on startPython(theRequest)
	try
		set starterPath to (POSIX path of (path to home folder)) & ".sdom-xl/start.sh"
		do shell script "/bin/sh " & (quoted form of starterPath) & " " & (quoted form of theRequest)
		return "started"
	on error theReason
		return theReason
	end try
end startPython

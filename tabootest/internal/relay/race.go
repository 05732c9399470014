package relay

import (
	"os"
	"runtime/debug"
	"slices"
	"strconv"
)

const raceVariable = "TABOO_UNDER_RACE"

// UnderRaceDetector reports whether the test was built with -race. Its copy never is, and so must be told.
func UnderRaceDetector() bool {
	if IsServing() {
		return os.Getenv(raceVariable) == "true"
	}
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// raceSetting is what tells it, in its environment.
func raceSetting() string { return raceVariable + "=" + strconv.FormatBool(UnderRaceDetector()) }

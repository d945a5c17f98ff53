#!/bin/sh
# Forge writes this file at start. It sends the hook's input to the server on
# descriptor 3, as fields that end in NUL, prints the reply and exits as told.
{
	printf '%s\0' "${0##*/}" "$GIT_QUARANTINE_PATH" "${GIT_PUSH_OPTION_COUNT:=0}"
	i=0
	while [ "$i" -lt "$GIT_PUSH_OPTION_COUNT" ]; do
		eval "printf '%s\\0' \"\$GIT_PUSH_OPTION_$i\""
		i=$((i + 1))
	done
	if [ "${0##*/}" = proc-receive ]; then
		# Relay git's side of the exchange to the server. cat ends when git closes its input.
		printf '\0'
		exec 4<&0
		cat <&4 &
	else
		# Most pushes move one ref, which is not worth starting cat for.
		IFS= read -r line && printf '%s\n' "$line" &&
			IFS= read -r line && printf '%s\n' "$line" && { cat || exit 1; }
		printf '\0'
	fi
} >&3 || exit 1

while IFS= read -r line <&3; do
	case $line in
	"say "*) printf '%s\n' "${line#say }" >&2 ;;
	"send "*) printf '%s' "${line#send }" ;;
	"exit "*) exit "${line#exit }" ;;
	esac
done
echo "The server stopped in the middle of this push. Push again to be sure of it." >&2
exit 1

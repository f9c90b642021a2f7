#include "ros/arguments.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* In a section's name, one star is a part of the node's name, and two are any number of parts. */
bool psc_ros_is_meant(const char *section, const char *node) {
    if (strncmp(section, "/**", 3) == 0) {
        for (const char *rest = node; rest; rest = strchr(rest + 1, '/'))
            if (psc_ros_is_meant(section + 3, rest))
                return true;
        return !section[3];
    }
    if (!section[0] || !node[0])
        return section[0] == node[0];
    size_t own = 1 + strcspn(section + 1, "/"), other = 1 + strcspn(node + 1, "/");
    bool same = strncmp(section, "/*", own) == 0 || (own == other && !strncmp(section, node, own));
    return same && psc_ros_is_meant(section + own, node + other);
}

/* Names in a message come from the network, and must not command the terminal. */
void psc_ros_tell(psc_ros_severity severity, const char *format, ...) {
    char text[sizeof(psc_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (char *c = text; *c; c++)
        if (iscntrl((unsigned char)*c))
            *c = '?';
    psc_ros_log(severity, text);
}

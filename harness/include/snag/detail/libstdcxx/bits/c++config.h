/* Found before libstdc++'s own. The value -1 leaves std::string's members to be compiled with their user. */
#include_next <bits/c++config.h>

#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1

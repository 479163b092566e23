// The SDK's library, third part: formulas as text.
#include <spde/source/language.hpp>

// Linked only if the suite has no main() of its own. It runs only if the program runs alone.
extern "C" const bool snag_has_no_main = true;

int main() { return 2; }

from crossfloat.cli import main

main()

from hearye.cli import main

main()

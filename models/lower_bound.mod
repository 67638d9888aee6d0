// A New Keynesian economy at the zero lower bound, under perfect foresight.
//
// For eight quarters households want to save more than any positive interest rate allows. Prices are costly to
// change (Rotemberg), and the central bank follows a Taylor rule that cannot take the rate below zero.

var
    y    $Y$   (long_name='Output')
    c    $C$   (long_name='Consumption')
    infl $\Pi$ (long_name='Gross inflation')
    r    $R$   (long_name='Gross nominal interest rate')
;

varexo patience $\xi$ (long_name='Shift in the discount factor');

parameters beta elasticity cost phi_pi phi_y;

beta = 0.99;
elasticity = 6;
cost = 400;
phi_pi = 1.5;
phi_y = 0.125;

model;
    [name='Euler equation']
    1/c = beta*(1 + patience)*r/(infl(+1)*c(+1));
    [name='Phillips curve']
    cost*infl*(infl - 1) = (elasticity - 1)*(c*y - 1)
        + beta*(1 + patience)*cost*infl(+1)*(infl(+1) - 1)*(c/c(+1))*(y(+1)/y);
    [name='Resources']
    y = c + cost/2*(infl - 1)^2*y;
    [name='Taylor rule']
    r = max(1, infl^phi_pi*y^phi_y/beta);
end;

initval;
    y = 1;
    c = 1;
    infl = 1;
    r = 1/beta;
end;

steady;

shocks;
    var patience;
    periods 1:8;
    values 0.015;
end;

perfect_foresight_setup(periods=30);
perfect_foresight_solver;
